CREATE TABLE public.sqlizer_feedback (
    id bigint NOT NULL,
    key text NOT NULL,
    kind text NOT NULL,
    warehouse text NOT NULL,
    user_id text NOT NULL,
    asker_id text NOT NULL,
    question_id text NOT NULL,
    question text NOT NULL,
    folded_question text NOT NULL,
    reading_key text NOT NULL,
    links json NOT NULL,
    candidates json NOT NULL,
    superseded boolean NOT NULL,
    created_at double precision NOT NULL
);
CREATE SEQUENCE public.sqlizer_feedback_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.sqlizer_feedback_id_seq OWNED BY public.sqlizer_feedback.id;
CREATE TABLE public.sqlizer_jobs (
    id bigint NOT NULL,
    key text NOT NULL,
    kind text NOT NULL,
    user_id text NOT NULL,
    channel_id text NOT NULL,
    subject text NOT NULL,
    payload json NOT NULL,
    received_at double precision NOT NULL,
    available_at double precision NOT NULL,
    owner text,
    attempts integer NOT NULL,
    holds_turn boolean NOT NULL,
    cancelled boolean NOT NULL,
    refused boolean NOT NULL,
    finished_at double precision
);
CREATE SEQUENCE public.sqlizer_jobs_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.sqlizer_jobs_id_seq OWNED BY public.sqlizer_jobs.id;
CREATE TABLE public.sqlizer_questions (
    id text NOT NULL,
    warehouse text NOT NULL,
    scope text NOT NULL,
    user_id text NOT NULL,
    text text NOT NULL,
    asked_at text NOT NULL,
    status text NOT NULL,
    reason text NOT NULL,
    readings json NOT NULL,
    is_follow_up boolean NOT NULL,
    chosen text,
    previous_id text,
    previous_key text,
    channel_id text NOT NULL,
    thread_ts text,
    message_ts text,
    reply_ts text,
    version double precision NOT NULL,
    private boolean NOT NULL,
    shared_by text,
    failed boolean NOT NULL,
    created_at double precision NOT NULL,
    touched_at double precision NOT NULL
);
CREATE TABLE public.sqlizer_version (
    version_num character varying(32) NOT NULL
);
ALTER TABLE ONLY public.sqlizer_feedback ALTER COLUMN id SET DEFAULT nextval('public.sqlizer_feedback_id_seq'::regclass);
ALTER TABLE ONLY public.sqlizer_jobs ALTER COLUMN id SET DEFAULT nextval('public.sqlizer_jobs_id_seq'::regclass);
INSERT INTO public.sqlizer_feedback VALUES (1, 'f94cb95397e148bb338f73ca', 'right', 'default', 'U2', 'U1', '08617bbe8d9f66148317bdb2', 'how many customers are there?', 'how many customers are there', '5a8de121dccbea04', '[["customer", "customers"], ["", "customers"]]', '[{"key": "5a8de121dccbea04", "sql": "SELECT COUNT(*) AS customers_count FROM customers", "explanation": "Number of customers.", "label": "", "confidence": 0.9799}, {"key": "6fa85a3cd742afb5", "sql": "SELECT COUNT(*) AS orders_count FROM customers AS c JOIN orders AS o ON o.customer_id = c.id", "explanation": "Number of orders across customers.", "label": "Show number of orders, not number of customers", "confidence": 0.0028}, {"key": "c2c2e97e035d7ff4", "sql": "SELECT COUNT(DISTINCT customer_id) AS customer_id_count FROM orders", "explanation": "Number of different order customer IDs.", "label": "Show number of different order customer IDs, not number of customers", "confidence": 0.0016}, {"key": "076fe96b4ba03cfe", "sql": "SELECT COUNT(DISTINCT c2.id) AS customers_count FROM customers AS c JOIN orders AS o ON o.customer_id = c.id JOIN order_items AS oi ON oi.order_id = o.id JOIN products AS p ON p.id = oi.product_id JOIN order_items AS oi2 ON oi2.product_id = p.id JOIN orders AS o2 ON o2.id = oi2.order_id JOIN customers AS c2 ON c2.id = o2.customer_id", "explanation": "Number of related customers across customers, linked through orders, order items and products.", "label": "Show number of related customers, not number of customers", "confidence": 0.0}]', false, 1798151533.6300948);
INSERT INTO public.sqlizer_jobs VALUES (1, '08617bbe8d9f66148317bdb2', 'question', 'U1', 'C1', '08617bbe8d9f66148317bdb2', '{}', 1798151533.1029065, 1798151548.156178, NULL, 1, false, false, false, 1798151533.375774);
INSERT INTO public.sqlizer_jobs VALUES (2, 'a29ded32a8499d57854fc0d2', 'question', 'U1', 'C1', 'a29ded32a8499d57854fc0d2', '{}', 1798151533.3960443, 1798151548.438471, NULL, 1, false, false, false, 1798151533.563329);
INSERT INTO public.sqlizer_jobs VALUES (3, 'f94cb95397e148bb338f73ca', 'click', 'U2', 'C1', 'f94cb95397e148bb338f73ca', '{}', 1798151533.586821, 1798151548.616971, NULL, 1, false, false, false, 1798151533.659968);
INSERT INTO public.sqlizer_jobs VALUES (4, '9aa4fec63abd12b824e69927', 'question', 'U1', 'D1', '9aa4fec63abd12b824e69927', '{}', 1798151533.6879866, 1798151549.147449, NULL, 1, false, false, false, 1798151534.54858);
INSERT INTO public.sqlizer_jobs VALUES (5, '7d7727ab6a9c94669365df7c', 'question', 'U3', 'D3', '7d7727ab6a9c94669365df7c', '{"origin": {"user_id": "U3", "channel_id": "D3", "user_team": null, "is_direct": true, "is_ext_shared": false, "thread_ts": null, "message_ts": "1798151534.000009", "response_url": null}, "text": "how many products are there?", "version": 0.0}', 1798151534.5996416, 0, NULL, 0, true, false, false, NULL);
INSERT INTO public.sqlizer_questions VALUES ('08617bbe8d9f66148317bdb2', 'default', '8538d3b5611b5c8d7b3b9c9c', 'U1', 'how many customers are there?', '2026-12-24T22:32:13.102906', 'answered', '', '[{"key": "5a8de121dccbea04", "sql": "SELECT COUNT(*) AS customers_count FROM customers", "confidence": 0.9799, "explanation": "Number of customers.", "label": "", "headers": ["Number of customers"], "roles": ["measure"], "notes": [], "ignored_words": [], "links": [["customer", "customers"], ["", "customers"]]}, {"key": "6fa85a3cd742afb5", "sql": "SELECT COUNT(*) AS orders_count FROM customers AS c JOIN orders AS o ON o.customer_id = c.id", "confidence": 0.0028, "explanation": "Number of orders across customers.", "label": "Show number of orders, not number of customers", "headers": ["Number of orders"], "roles": ["measure"], "notes": [], "ignored_words": [], "links": [["customer", "orders.customer_id"], ["", "customers"], ["", "orders"], ["", "orders.customer_id"]]}, {"key": "c2c2e97e035d7ff4", "sql": "SELECT COUNT(DISTINCT customer_id) AS customer_id_count FROM orders", "confidence": 0.0016, "explanation": "Number of different order customer IDs.", "label": "Show number of different order customer IDs, not number of customers", "headers": ["Number of different customer IDs"], "roles": ["measure"], "notes": [], "ignored_words": [], "links": [["customer", "orders.customer_id"], ["", "orders"], ["", "orders.customer_id"]]}, {"key": "076fe96b4ba03cfe", "sql": "SELECT COUNT(DISTINCT c2.id) AS customers_count FROM customers AS c JOIN orders AS o ON o.customer_id = c.id JOIN order_items AS oi ON oi.order_id = o.id JOIN products AS p ON p.id = oi.product_id JOIN order_items AS oi2 ON oi2.product_id = p.id JOIN orders AS o2 ON o2.id = oi2.order_id JOIN customers AS c2 ON c2.id = o2.customer_id", "confidence": 0.0, "explanation": "Number of related customers across customers, linked through orders, order items and products.", "label": "Show number of related customers, not number of customers", "headers": ["Number of related customers"], "roles": ["measure"], "notes": [], "ignored_words": [], "links": [["customer", "customers"], ["", "customers"], ["", "order_items"], ["", "order_items.order_id"], ["", "order_items.product_id"], ["", "orders"], ["", "orders.customer_id"], ["", "products"]]}]', false, NULL, NULL, NULL, 'C1', '1798151533.000001', '1798151533.000001', '1798151533.000002', 0, false, NULL, false, 1798151533.287116, 1798151533.287116);
INSERT INTO public.sqlizer_questions VALUES ('a29ded32a8499d57854fc0d2', 'default', '8538d3b5611b5c8d7b3b9c9c', 'U1', 'only in Germany', '2026-12-24T22:32:13.396044', 'answered', '', '[{"key": "a49f726ca13c5801", "sql": "SELECT COUNT(*) AS customers_count FROM customers WHERE country = ''Germany''", "confidence": 0.9799, "explanation": "Number of customers where country is \u201cGermany\u201d.", "label": "", "headers": ["Number of customers"], "roles": ["measure"], "notes": [], "ignored_words": [], "links": [["\"germany\"", "customers.country"], ["", "customers"], ["", "customers.country"]]}]', true, NULL, '08617bbe8d9f66148317bdb2', '5a8de121dccbea04', 'C1', '1798151533.000001', '1798151533.000003', '1798151533.000004', 0, false, NULL, false, 1798151533.5341291, 1798151533.5341291);
INSERT INTO public.sqlizer_questions VALUES ('9aa4fec63abd12b824e69927', 'default', '8538d3b5611b5c8d7b3b9c9c', 'U1', 'what will the weather be like', '2026-12-24T22:32:13.687987', 'declined', 'That does not seem to be about the data that I can see.', '[]', false, NULL, NULL, NULL, 'D1', NULL, '1798151533.000007', '1798151534.000008', 0, false, NULL, false, 1798151534.5100522, 1798151534.5100522);
INSERT INTO public.sqlizer_version VALUES ('1');
SELECT pg_catalog.setval('public.sqlizer_feedback_id_seq', 1, true);
SELECT pg_catalog.setval('public.sqlizer_jobs_id_seq', 5, true);
ALTER TABLE ONLY public.sqlizer_feedback
    ADD CONSTRAINT sqlizer_feedback_key_key UNIQUE (key);
ALTER TABLE ONLY public.sqlizer_feedback
    ADD CONSTRAINT sqlizer_feedback_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.sqlizer_jobs
    ADD CONSTRAINT sqlizer_jobs_key_key UNIQUE (key);
ALTER TABLE ONLY public.sqlizer_jobs
    ADD CONSTRAINT sqlizer_jobs_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.sqlizer_questions
    ADD CONSTRAINT sqlizer_questions_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.sqlizer_version
    ADD CONSTRAINT sqlizer_version_pkc PRIMARY KEY (version_num);
CREATE INDEX sqlizer_feedback_by_user ON public.sqlizer_feedback USING btree (user_id, warehouse);
CREATE INDEX sqlizer_feedback_by_warehouse ON public.sqlizer_feedback USING btree (warehouse, id);
CREATE INDEX sqlizer_jobs_by_finish ON public.sqlizer_jobs USING btree (finished_at);
CREATE INDEX sqlizer_jobs_by_user ON public.sqlizer_jobs USING btree (user_id, received_at);
CREATE INDEX sqlizer_jobs_open_by_subject ON public.sqlizer_jobs USING btree (subject, id) WHERE (finished_at IS NULL);
CREATE INDEX sqlizer_jobs_open_by_user ON public.sqlizer_jobs USING btree (user_id, id) WHERE (finished_at IS NULL);
CREATE INDEX sqlizer_questions_by_message ON public.sqlizer_questions USING btree (channel_id, message_ts);
CREATE INDEX sqlizer_questions_by_reply ON public.sqlizer_questions USING btree (channel_id, reply_ts);
CREATE INDEX sqlizer_questions_by_thread ON public.sqlizer_questions USING btree (channel_id, thread_ts, touched_at);
