select * from {{ ref('raw_fees') }}
