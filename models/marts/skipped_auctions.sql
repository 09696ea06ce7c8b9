/* The auctions that the backtest could not trade, so that the next market took their place. One row per day and
auction. Count rows, and sum nothing. */
MODEL (
  name marts.skipped_auctions,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain (delivery_date, market),
  audits (
    not_null(columns := (
      reason
    ))
  )
);

SELECT
  delivery_date::DATE AS delivery_date, /* Delivery day, in Europe/Berlin */
  market::TEXT AS market, /* The auction: day_ahead or ida1 */
  fault::TEXT AS reason /* Why the auction was skipped, such as missing prices */
FROM @rows_if(@trades_at_published_prices(), intermediate.auction_days, delivery_date, market, fault) AS days
WHERE
  NOT fault IS NULL AND delivery_date BETWEEN @first_day::DATE AND @last_day::DATE
