select * from {{ ref('raw_lockers') }}
