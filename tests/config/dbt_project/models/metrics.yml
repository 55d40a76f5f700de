semantic_models:
  - name: members
    model: ref('members')
    defaults: {agg_time_dimension: joined}
    entities:
      - {name: member, type: primary, expr: member_id}
    dimensions:
      - {name: joined, type: time, expr: joined_on, type_params: {time_granularity: day}}
      - {name: branch, type: categorical, expr: home_club, description: Where they train most.}
      - {name: initial, type: categorical, expr: "substr(full_name, 1, 1)"}
    measures:
      - {name: member_count, agg: count_distinct, expr: member_id, create_metric: true}
  - name: fees
    model: ref('fees')
    defaults: {agg_time_dimension: raised}
    entities:
      - {name: fee, type: primary, expr: fee_id}
      - {name: member, type: foreign, expr: payer}
    dimensions:
      - {name: raised, type: time, expr: "date_trunc('day', raised_at)", type_params: {time_granularity: day}}
      - {name: cleared_at, type: time, type_params: {time_granularity: day}}
      - {name: outcome, type: categorical}
      - {name: is_hefty, type: categorical, expr: "case when pence >= 3000 then true else false end"}
    measures:
      - {name: pounds, agg: sum, expr: pence / 100.0, agg_time_dimension: cleared_at}
      - {name: fee_count, agg: sum, expr: "1"}
      - {name: online_fees, agg: sum_boolean, expr: is_online}
      - {name: typical_fee, agg: median, expr: pence}
      - {name: steep_fee, agg: percentile, expr: pence, agg_params: {percentile: 0.9}}
  - name: credit_counts
    model: ref('credit_counts')
    primary_entity: credit_count
    defaults: {agg_time_dimension: counted_on}
    entities:
      - {name: member, type: foreign, expr: member_id}
    dimensions:
      - {name: counted_on, type: time, type_params: {time_granularity: day}}
    measures:
      - name: credits
        agg: sum
        non_additive_dimension: {name: counted_on, window_choice: max}
      - name: first_credits
        agg: sum
        expr: credits
        non_additive_dimension: {name: counted_on, window_choice: min}
      - name: last_known_credits
        agg: sum
        expr: credits
        non_additive_dimension: {name: counted_on, window_choice: max, window_groupings: [member]}

metrics:
  - name: takings
    label: Takings (£)
    description: Fees that cleared.
    type: simple
    type_params: {measure: {name: pounds, fill_nulls_with: 0}}
    filter: "{{ Dimension('fee__outcome') }} = 'cleared'"
  - name: northern_takings
    label: Northern takings
    type: simple
    type_params: {measure: pounds}
    filter: "{{ Dimension('member__branch') }} = 'North' and {{ Dimension('fee__outcome') }} = 'cleared'"
  - name: fees_raised
    label: Fees raised
    type: simple
    type_params: {measure: fee_count}
  - name: hefty_spring_fees
    label: Hefty spring fees
    type: simple
    type_params:
      measure: {name: fee_count, filter: "{{ Dimension('fee__is_hefty') }} = true"}
    filter:
      - "{{ TimeDimension('metric_time', 'month') }} >= '2025-02-01'"
  - name: bounce_rate
    label: Bounce rate
    type: ratio
    type_params:
      numerator: {name: fees_raised, filter: "{{ Dimension('fee__outcome') }} = 'bounced'"}
      denominator: fees_raised
  - name: takings_per_head
    label: Takings per head
    type: ratio
    type_params: {numerator: takings, denominator: member_count}
    filter: "{{ Dimension('member__branch') }} = 'North'"
  - name: other_takings
    label: Other takings
    type: derived
    type_params:
      expr: everything - northern_takings
      metrics: [{name: takings, alias: everything}, {name: northern_takings}]
  - {name: credits_held, label: Credits held, type: simple, type_params: {measure: credits}}
  - {name: opening_credits, label: Opening credits, type: simple, type_params: {measure: first_credits}}
  - {name: credits_last_known, label: Credits last known, type: simple, type_params: {measure: last_known_credits}}
  - name: takings_growth
    label: Takings growth
    type: derived
    type_params:
      expr: takings - earlier
      metrics: [{name: takings}, {name: takings, alias: earlier, offset_window: 1 month}]
  - {name: fees_to_date, label: Fees to date, type: cumulative, type_params: {measure: fee_count}}
  - name: fees_in_thirty_days
    label: Fees in thirty days
    type: cumulative
    type_params: {measure: fee_count, cumulative_type_params: {window: 30 days}}
  - name: fees_this_far
    label: Fees this far
    type: cumulative
    type_params: {measure: fee_count, cumulative_type_params: {grain_to_date: month}}
  - name: uptake
    label: Uptake
    type: conversion
    type_params:
      conversion_type_params: {entity: member, base_measure: member_count, conversion_measure: fee_count, window: 7 days}
  - name: regulars_takings
    label: Takings from regulars
    type: simple
    type_params: {measure: pounds}
    filter: "{{ Metric('fees_raised', group_by=['member']) }} > 1"
