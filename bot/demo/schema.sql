CREATE TABLE customers (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    email TEXT NOT NULL UNIQUE,
    city TEXT NOT NULL,
    country TEXT NOT NULL,
    segment TEXT NOT NULL,
    signup_date DATE NOT NULL,
    _fivetran_synced TIMESTAMP
);

CREATE TABLE products (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    category TEXT NOT NULL,
    price REAL NOT NULL,
    stock INTEGER NOT NULL,
    discontinued BOOLEAN NOT NULL
);

CREATE TABLE orders (
    id INTEGER PRIMARY KEY,
    customer_id INTEGER NOT NULL REFERENCES customers (id),
    order_date DATE NOT NULL,
    shipped_date DATE,
    status TEXT NOT NULL,
    channel TEXT NOT NULL,
    total_amount REAL NOT NULL,
    is_draft BOOLEAN NOT NULL DEFAULT 0,
    is_test BOOLEAN NOT NULL DEFAULT 0,
    deleted_at TIMESTAMP,
    _fivetran_synced TIMESTAMP
);

CREATE TABLE order_items (
    id INTEGER PRIMARY KEY,
    order_id INTEGER NOT NULL REFERENCES orders (id),
    product_id INTEGER NOT NULL REFERENCES products (id),
    quantity INTEGER NOT NULL,
    unit_price REAL NOT NULL
);

CREATE TABLE refunds (
    id INTEGER PRIMARY KEY,
    order_id INTEGER NOT NULL REFERENCES orders (id),
    refund_date DATE NOT NULL,
    reason TEXT NOT NULL,
    amount_cents INTEGER NOT NULL
);

CREATE TABLE stock_snapshots (
    snapshot_date DATE NOT NULL,
    product_id INTEGER NOT NULL REFERENCES products (id),
    units_on_hand INTEGER NOT NULL,
    PRIMARY KEY (snapshot_date, product_id)
);

CREATE TABLE stg_orders (
    id INTEGER,
    customer_id INTEGER,
    order_date DATE,
    status TEXT,
    channel TEXT,
    total_amount REAL,
    _fivetran_synced TIMESTAMP
);

CREATE INDEX orders_by_customer ON orders (customer_id);
CREATE INDEX items_by_order ON order_items (order_id);
CREATE INDEX items_by_product ON order_items (product_id);
