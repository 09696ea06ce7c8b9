/* The blocks in which reserves are sold. One row for each. */
MODEL (
  name staging.blocks,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain block_number,
  audits (unique_values(columns := (block_number)))
);
WITH blocks AS (
  SELECT numbers.number AS block_number, @block_hours() * numbers.number AS end_hour
  FROM UNNEST(GENERATE_SERIES(1, @blocks_per_day())) AS numbers(number)
)
SELECT
  block_number::INT AS block_number, /* From 1 */
  (end_hour - @block_hours())::INT AS start_hour, /* Its start on the local clock */
  end_hour::INT AS end_hour, /* Its end on the local clock */
  PRINTF('NEGPOS_%02d_%02d', end_hour - @block_hours(), end_hour)::TEXT AS fcr_product /* Name at regelleistung.net */
FROM blocks
