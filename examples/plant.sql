-- The database that the manual's examples use. Make it with: sqlite3 plant.db < examples/plant.sql
CREATE TABLE sites (id INTEGER PRIMARY KEY, name TEXT NOT NULL, country TEXT);
CREATE TABLE devices (
  id INTEGER PRIMARY KEY,
  name TEXT NOT NULL,
  status TEXT,
  battery INTEGER,
  seen_at DATETIME,
  tenant TEXT NOT NULL,
  site_id INTEGER REFERENCES sites (id)
);
CREATE INDEX devices_by_tenant ON devices (tenant);

INSERT INTO sites VALUES (1, 'Bergen', 'NO'), (2, 'Basel', 'CH');
INSERT INTO devices VALUES
  (1, 'Pump 1', 'active', 80, '2025-03-01 08:00:00', 'north', 1),
  (2, 'Pump 2', 'active', 12, '2025-03-02 09:30:00', 'north', 2),
  (3, 'Fan 3', 'idle', NULL, NULL, 'north', 1),
  (4, 'Pump 4', 'active', 55, '2025-03-04 17:45:00', 'south', 1);
