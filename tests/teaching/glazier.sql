-- A glazier's jobs as a loader lands them: cents, a deleted row, two dates a job, and staff with addresses.
CREATE TABLE employees (id INTEGER PRIMARY KEY, name TEXT, email TEXT, salary INTEGER);
INSERT INTO employees VALUES (1, 'Ines Falk', 'Ines@panes.example', 41000), (2, 'Tomas Reed', 'tomas@panes.example', 39000);

CREATE TABLE customers (id INTEGER PRIMARY KEY, name TEXT, town TEXT, card_exp_month INTEGER);
INSERT INTO customers VALUES (1, 'Oak School', 'Derby', 3), (2, 'Mill Cafe', 'Stoke', 7), (3, 'Quay Hotel', 'Derby', 11);

CREATE TABLE jobs (
  id INTEGER PRIMARY KEY, customer_id INTEGER REFERENCES customers (id), employee_id INTEGER REFERENCES employees (id),
  status TEXT, price_cents INTEGER, created_at DATE, closed_at DATE, is_deleted BOOLEAN, _fivetran_synced TIMESTAMP
);
INSERT INTO jobs VALUES
  (1, 1, 1, 'fitted', 20000, '2026-03-02', '2026-04-03', 0, '2026-06-16 04:00:00'),
  (2, 2, 2, 'fitted', 35000, '2026-03-20', '2026-03-28', 0, '2026-06-16 04:00:00'),
  (3, 3, 1, 'returned', 90000, '2026-04-11', '2026-05-02', 0, '2026-06-16 04:00:00'),
  (4, 1, 1, 'fitted', 15000, '2026-05-05', '2026-05-09', 0, '2026-06-16 04:00:00'),
  (5, 3, 2, 'fitted', 60000, '2026-05-31', '2026-06-04', 0, '2026-06-16 04:00:00'),
  (6, 2, 1, 'quoted', 8000, '2026-05-14', NULL, 0, '2026-06-16 04:00:00'),
  (7, 2, 2, 'quoted', 12000, '2026-06-10', NULL, 0, '2026-06-16 04:30:00'),
  (8, 1, 2, 'quoted', 99900, '2026-06-15', NULL, 1, '2026-06-16 04:00:00');
