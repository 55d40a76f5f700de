snapshots:
  - name: coach_grades
    relation: ref('raw_coaches')
    config:
      unique_key: coach_id
      strategy: check
      check_cols: all
      hard_deletes: new_record
      dbt_valid_to_current: "cast('9999-12-31' as timestamp)"
      snapshot_meta_column_names: {dbt_valid_to: held_until, dbt_valid_from: held_since}
