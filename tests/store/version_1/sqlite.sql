BEGIN TRANSACTION;
CREATE TABLE sqlizer_feedback (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	"key" TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	warehouse TEXT NOT NULL, 
	user_id TEXT NOT NULL, 
	asker_id TEXT NOT NULL, 
	question_id TEXT NOT NULL, 
	question TEXT NOT NULL, 
	folded_question TEXT NOT NULL, 
	reading_key TEXT NOT NULL, 
	links JSON NOT NULL, 
	candidates JSON NOT NULL, 
	superseded BOOLEAN NOT NULL, 
	created_at DOUBLE NOT NULL, 
	UNIQUE ("key")
);
INSERT INTO "sqlizer_feedback" VALUES(1,'41a44ed571e6e5fcd1bab728','right','default','U2','U1','cf215578b28a6b64413f0b88','how many customers are there?','how many customers are there','5a8de121dccbea04','[["customer", "customers"], ["", "customers"]]','[{"key": "5a8de121dccbea04", "sql": "SELECT COUNT(*) AS customers_count FROM customers", "explanation": "Number of customers.", "label": "", "confidence": 0.9799}, {"key": "6fa85a3cd742afb5", "sql": "SELECT COUNT(*) AS orders_count FROM customers AS c JOIN orders AS o ON o.customer_id = c.id", "explanation": "Number of orders across customers.", "label": "Show number of orders, not number of customers", "confidence": 0.0028}, {"key": "c2c2e97e035d7ff4", "sql": "SELECT COUNT(DISTINCT customer_id) AS customer_id_count FROM orders", "explanation": "Number of different order customer IDs.", "label": "Show number of different order customer IDs, not number of customers", "confidence": 0.0016}, {"key": "076fe96b4ba03cfe", "sql": "SELECT COUNT(DISTINCT c2.id) AS customers_count FROM customers AS c JOIN orders AS o ON o.customer_id = c.id JOIN order_items AS oi ON oi.order_id = o.id JOIN products AS p ON p.id = oi.product_id JOIN order_items AS oi2 ON oi2.product_id = p.id JOIN orders AS o2 ON o2.id = oi2.order_id JOIN customers AS c2 ON c2.id = o2.customer_id", "explanation": "Number of related customers across customers, linked through orders, order items and products.", "label": "Show number of related customers, not number of customers", "confidence": 0.0}]',0,1.79815153181665825839e+09);
CREATE TABLE sqlizer_jobs (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	"key" TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	user_id TEXT NOT NULL, 
	channel_id TEXT NOT NULL, 
	subject TEXT NOT NULL, 
	payload JSON NOT NULL, 
	received_at DOUBLE NOT NULL, 
	available_at DOUBLE NOT NULL, 
	owner TEXT, 
	attempts INTEGER NOT NULL, 
	holds_turn BOOLEAN NOT NULL, 
	cancelled BOOLEAN NOT NULL, 
	refused BOOLEAN NOT NULL, 
	finished_at DOUBLE, 
	UNIQUE ("key")
);
INSERT INTO "sqlizer_jobs" VALUES(1,'cf215578b28a6b64413f0b88','question','U1','C1','cf215578b28a6b64413f0b88','{}',1.79815153131776475905e+09,1.79815154634698414802e+09,NULL,1,0,0,0,1.79815153167500495906e+09);
INSERT INTO "sqlizer_jobs" VALUES(2,'d6471ae51615a6f29df3b389','question','U1','C1','d6471ae51615a6f29df3b389','{}',1.79815153168679952621e+09,1.79815154669198322291e+09,NULL,1,0,0,0,1.79815153178101921078e+09);
INSERT INTO "sqlizer_jobs" VALUES(3,'41a44ed571e6e5fcd1bab728','click','U2','C1','41a44ed571e6e5fcd1bab728','{}',1.79815153179440116878e+09,1.79815154681199884417e+09,NULL,1,0,0,0,1.79815153203501105309e+09);
INSERT INTO "sqlizer_jobs" VALUES(4,'9fb94b649fe3606677c2d06e','question','U1','D1','9fb94b649fe3606677c2d06e','{}',1.79815153204324316982e+09,1.7981515473359951973e+09,NULL,1,0,0,0,1.79815153247898364065e+09);
INSERT INTO "sqlizer_jobs" VALUES(5,'c31411b42ed29c0f54300d72','question','U3','D3','c31411b42ed29c0f54300d72','{"origin": {"user_id": "U3", "channel_id": "D3", "user_team": null, "is_direct": true, "is_ext_shared": false, "thread_ts": null, "message_ts": "1798151532.000009", "response_url": null}, "text": "how many products are there?", "version": 0.0}',1.79815153250422859196e+09,0.0,NULL,0,1,0,0,NULL);
CREATE TABLE sqlizer_questions (
	id TEXT NOT NULL, 
	warehouse TEXT NOT NULL, 
	scope TEXT NOT NULL, 
	user_id TEXT NOT NULL, 
	text TEXT NOT NULL, 
	asked_at TEXT NOT NULL, 
	status TEXT NOT NULL, 
	reason TEXT NOT NULL, 
	readings JSON NOT NULL, 
	is_follow_up BOOLEAN NOT NULL, 
	chosen TEXT, 
	previous_id TEXT, 
	previous_key TEXT, 
	channel_id TEXT NOT NULL, 
	thread_ts TEXT, 
	message_ts TEXT, 
	reply_ts TEXT, 
	version DOUBLE NOT NULL, 
	private BOOLEAN NOT NULL, 
	shared_by TEXT, 
	failed BOOLEAN NOT NULL, 
	created_at DOUBLE NOT NULL, 
	touched_at DOUBLE NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "sqlizer_questions" VALUES('cf215578b28a6b64413f0b88','default','8538d3b5611b5c8d7b3b9c9c','U1','how many customers are there?','2026-12-24T22:32:11.317765','answered','','[{"key": "5a8de121dccbea04", "sql": "SELECT COUNT(*) AS customers_count FROM customers", "confidence": 0.9799, "explanation": "Number of customers.", "label": "", "headers": ["Number of customers"], "roles": ["measure"], "notes": [], "ignored_words": [], "links": [["customer", "customers"], ["", "customers"]]}, {"key": "6fa85a3cd742afb5", "sql": "SELECT COUNT(*) AS orders_count FROM customers AS c JOIN orders AS o ON o.customer_id = c.id", "confidence": 0.0028, "explanation": "Number of orders across customers.", "label": "Show number of orders, not number of customers", "headers": ["Number of orders"], "roles": ["measure"], "notes": [], "ignored_words": [], "links": [["customer", "orders.customer_id"], ["", "customers"], ["", "orders"], ["", "orders.customer_id"]]}, {"key": "c2c2e97e035d7ff4", "sql": "SELECT COUNT(DISTINCT customer_id) AS customer_id_count FROM orders", "confidence": 0.0016, "explanation": "Number of different order customer IDs.", "label": "Show number of different order customer IDs, not number of customers", "headers": ["Number of different customer IDs"], "roles": ["measure"], "notes": [], "ignored_words": [], "links": [["customer", "orders.customer_id"], ["", "orders"], ["", "orders.customer_id"]]}, {"key": "076fe96b4ba03cfe", "sql": "SELECT COUNT(DISTINCT c2.id) AS customers_count FROM customers AS c JOIN orders AS o ON o.customer_id = c.id JOIN order_items AS oi ON oi.order_id = o.id JOIN products AS p ON p.id = oi.product_id JOIN order_items AS oi2 ON oi2.product_id = p.id JOIN orders AS o2 ON o2.id = oi2.order_id JOIN customers AS c2 ON c2.id = o2.customer_id", "confidence": 0.0, "explanation": "Number of related customers across customers, linked through orders, order items and products.", "label": "Show number of related customers, not number of customers", "headers": ["Number of related customers"], "roles": ["measure"], "notes": [], "ignored_words": [], "links": [["customer", "customers"], ["", "customers"], ["", "order_items"], ["", "order_items.order_id"], ["", "order_items.product_id"], ["", "orders"], ["", "orders.customer_id"], ["", "products"]]}]',0,NULL,NULL,NULL,'C1','1798151531.000001','1798151531.000001','1798151531.000002',0.0,0,NULL,0,1.79815153163146305079e+09,1.79815153163146305079e+09);
INSERT INTO "sqlizer_questions" VALUES('d6471ae51615a6f29df3b389','default','8538d3b5611b5c8d7b3b9c9c','U1','only in Germany','2026-12-24T22:32:11.686800','answered','','[{"key": "a49f726ca13c5801", "sql": "SELECT COUNT(*) AS customers_count FROM customers WHERE country = ''Germany''", "confidence": 0.9799, "explanation": "Number of customers where country is \u201cGermany\u201d.", "label": "", "headers": ["Number of customers"], "roles": ["measure"], "notes": [], "ignored_words": [], "links": [["\"germany\"", "customers.country"], ["", "customers"], ["", "customers.country"]]}]',1,NULL,'cf215578b28a6b64413f0b88','5a8de121dccbea04','C1','1798151531.000001','1798151531.000003','1798151531.000004',0.0,0,NULL,0,1.79815153175815057749e+09,1.79815153175815057749e+09);
INSERT INTO "sqlizer_questions" VALUES('9fb94b649fe3606677c2d06e','default','8538d3b5611b5c8d7b3b9c9c','U1','what will the weather be like','2026-12-24T22:32:12.043243','declined','That does not seem to be about the data that I can see.','[]',0,NULL,NULL,NULL,'D1',NULL,'1798151532.000007','1798151532.000008',0.0,0,NULL,0,1.7981515324489827156e+09,1.7981515324489827156e+09);
CREATE TABLE sqlizer_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT sqlizer_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "sqlizer_version" VALUES('1');
CREATE INDEX sqlizer_jobs_open_by_user ON sqlizer_jobs (user_id, id) WHERE finished_at IS NULL;
CREATE INDEX sqlizer_jobs_by_user ON sqlizer_jobs (user_id, received_at);
CREATE INDEX sqlizer_jobs_by_finish ON sqlizer_jobs (finished_at);
CREATE INDEX sqlizer_jobs_open_by_subject ON sqlizer_jobs (subject, id) WHERE finished_at IS NULL;
CREATE INDEX sqlizer_questions_by_reply ON sqlizer_questions (channel_id, reply_ts);
CREATE INDEX sqlizer_questions_by_message ON sqlizer_questions (channel_id, message_ts);
CREATE INDEX sqlizer_questions_by_thread ON sqlizer_questions (channel_id, thread_ts, touched_at);
CREATE INDEX sqlizer_feedback_by_warehouse ON sqlizer_feedback (warehouse, id);
CREATE INDEX sqlizer_feedback_by_user ON sqlizer_feedback (user_id, warehouse);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('sqlizer_jobs',5);
INSERT INTO "sqlite_sequence" VALUES('sqlizer_feedback',1);
COMMIT;
