/* Which input data are complete, missing or suspect. One row per delivery day and input. Count rows, and sum
nothing. */
MODEL (
  name marts.data_coverage,
  kind FULL,
  start @first_day,
  end @last_day,
  grain (delivery_date, input),
  audits (
    unique_combination_of_columns(columns := (delivery_date, input)),
    forall(
      criteria := (
        NOT (
          is_backtested AND status = 'missing' AND input IN ('order_book', 'frequency', 'fcr_price:DE')
        )
      )
    )
  )
);

WITH inputs AS (
  SELECT
    LIST_FIRST(used.pair) AS input,
    LIST_LAST(used.pair) AS source
  FROM UNNEST(@inputs_in_use()) AS used(pair)
), crossings AS (
  SELECT
    delivery_date,
    MAX(crossed_books) AS crossed_books,
    MAX(solves) AS solves
  FROM @rows_of(@tables_of_strategies(), delivery_date, crossed_books, solves) AS traded
  GROUP BY
    delivery_date
), found AS (
  SELECT
    delivery_date,
    series AS input,
    covered_share,
    covered_share = 1 AS is_complete,
    suspicion
  FROM intermediate.series_coverage
  UNION ALL
  SELECT
    delivery_date,
    series,
    covered_share,
    covered_share = 1,
    suspicion
  FROM @rows_if(@has_further_series(), intermediate.other_coverage, delivery_date, series, covered_share, suspicion) AS others
  UNION ALL
  SELECT
    delivery_date,
    @input_of_park(),
    covered_share,
    covered_share = 1,
    CASE WHEN LIST_MAX(mw_per_mwp::DOUBLE[]) = 0 THEN 'every value is zero' END
  FROM @rows_if(@has_park(), staging.solar_series, delivery_date, meaning, covered_share, mw_per_mwp) AS solar
  WHERE
    meaning = 'output'
  UNION ALL
  SELECT
    books.delivery_date,
    'order_book',
    books.covered_share,
    books.covered_share = 1 AND NOT books.is_cut_off,
    COALESCE(
      books.suspicion,
      CASE
        WHEN crossings.crossed_books > crossings.solves / 2
        THEN 'a book was crossed ' || crossings.crossed_books || ' times'
      END
    )
  FROM @rows_if(@trades_books(), intermediate.order_book_coverage, delivery_date, covered_share, is_cut_off, suspicion) AS books
  LEFT JOIN crossings
    ON books.delivery_date = crossings.delivery_date
  UNION ALL
  /* Gaps up to max_frequency_gap_seconds are bridged, and leave a day complete. */
  SELECT
    delivery_date,
    'frequency',
    covered_share,
    delivery_date IN (
      SELECT
        ticks.delivery_date
      FROM intermediate.fcr_activation AS ticks
    ),
    suspicion
  FROM intermediate.frequency_coverage
)
SELECT
  days.delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  inputs.input::TEXT AS input, /* Name of the input: order_book, frequency, or a series such as load_forecast */
  CASE WHEN inputs.input = 'frequency' AND frequency.is_simulated THEN 'simulated' ELSE inputs.source END::TEXT AS source, /* Where the values come from: `simulated` or `files` */
  CASE
    WHEN found.input IS NULL
    THEN 'missing'
    WHEN NOT found.is_complete
    THEN 'partial'
    WHEN NOT found.suspicion IS NULL
    THEN 'suspect'
    ELSE 'complete'
  END::TEXT AS status, /* State of the input on this day: complete, partial, missing or suspect. Suspect values are used as they are */
  COALESCE(found.covered_share, 0)::DOUBLE AS covered_share, /* Share of the day for which the input has values, from 0 to 1. For the order book it is the share of the day's products that have orders */
  found.suspicion::TEXT AS suspicion, /* Why the input's values look wrong on this day; NULL if they do not */
  (
    days.delivery_date IN (
      SELECT
        profits.delivery_date
      FROM marts.daily_profits AS profits
    )
  )::BOOLEAN AS is_backtested /* Whether the day is backtested. It is left out of every policy if it lacks its order book or index, FCR prices, frequency or a solar park's output */
FROM staging.delivery_days AS days
CROSS JOIN inputs
LEFT JOIN found
  ON days.delivery_date = found.delivery_date AND inputs.input = found.input
LEFT JOIN intermediate.frequency_coverage AS frequency
  ON days.delivery_date = frequency.delivery_date
WHERE
  days.delivery_date BETWEEN @first_day::DATE AND @last_day::DATE
