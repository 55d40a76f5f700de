select * from {{ ref('raw_coaches') }}
