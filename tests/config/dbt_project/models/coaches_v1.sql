select coach_id, coach_name from {{ ref('raw_coaches') }}
