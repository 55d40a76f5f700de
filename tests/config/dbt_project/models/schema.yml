models:
  - name: stg_members
  - name: members
    description: People who train with us.
    columns:
      - name: member_id
        data_tests: [unique]
  - name: fees
    columns:
      - name: fee_id
        data_tests: [unique]
      - name: payer
        data_tests:
          - relationships: {arguments: {to: "ref('stg_members')", field: member_id}}
      - name: coach
        data_tests:
          - relationships: {arguments: {to: "ref('coaches', v=1)", field: coach_id}}
      - name: outcome
        data_tests:
          - accepted_values: {arguments: {values: [cleared, bounced, waived]}}
  - name: credit_counts
    columns:
      - name: member_id
        constraints: [{type: foreign_key, expression: "main.members (member_id)"}]
  - name: lockers
    columns:
      - name: locker_code
        data_tests:
          - unique: {config: {severity: WARN}}
  - name: coaches
    description: Who teaches.
    latest_version: 2
    versions: [{v: 1}, {v: 2}]
  - name: days
    time_spine: {standard_granularity_column: date_day}
    columns:
      - {name: date_day, granularity: day}
