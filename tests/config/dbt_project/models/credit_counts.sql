select * from {{ ref('raw_credits') }}
