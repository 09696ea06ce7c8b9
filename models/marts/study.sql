/* What the other marts describe. One row. Nothing here may be summed. */
MODEL (
  name marts.study,
  kind VIEW,
  start @first_day,
  end @last_day,
  grain study_name,
  audits (
    not_null(columns := (study_name, power_mw))
  )
);

WITH traded AS (
  SELECT DISTINCT
    CASE WHEN market = 'continuous' AND forecast_eur_per_mwh IS NULL THEN 'corrections' ELSE market END AS market
  FROM @rows_if(@trades_at_published_prices(), intermediate.market_products, market, price_eur_per_mwh, forecast_eur_per_mwh) AS products
  WHERE
    NOT price_eur_per_mwh IS NULL
  UNION ALL
  SELECT
    UNNEST(['order_book', 'typical_year'])
  UNION ALL
  SELECT
    'solar_stand_in'
  FROM @rows_if(@has_park(), intermediate.solar_days, forecast_source) AS solar
  WHERE
    forecast_source::TEXT LIKE '%TSOs%'
), named AS (
  SELECT
    LISTAGG(LIST_LAST(sources.pair), ', '
    ORDER BY
      LIST_POSITION(@possible_prices(), sources.pair)) AS prices
  FROM UNNEST(@possible_prices()) AS sources(pair)
  WHERE
    LIST_FIRST(sources.pair) IN (
      SELECT
        traded.market
      FROM traded
    )
)
SELECT
  @study_name::TEXT AS study_name, /* Name of the study's run in MLflow */
  @power_mw::DOUBLE AS power_mw, /* Rated power */
  @capacity_mwh::DOUBLE AS capacity_mwh, /* Energy capacity */
  TRY_CAST(@corridor_margin_mwh AS DOUBLE)::DOUBLE AS corridor_margin_mwh, /* Distance that plans keep from the FCR corridor's edges; NULL if it is learnt */
  @product_minutes::INT AS product_minutes, /* Length of the traded products */
  @window_days::INT AS window_days, /* Training window */
  @pool_size::INT AS pool_size, /* Strategies that the classifier chooses from */
  @information::TEXT AS information, /* gate_closure, or delivery_day, which looks ahead */
  @simulated_inputs()::TEXT AS simulated_inputs, /* The inputs that are simulated, or none. Such figures are no evidence of the market */
  ARRAY_TO_STRING(@traded_auctions(), ', ')::TEXT AS auctions, /* The auctions that are traded; empty if none is */
  @continuous_market::TEXT AS continuous_market, /* order_book or index */
  @intraday_index::TEXT AS intraday_index, /* id_aep, id1 or none, if continuous_market is index */
  (
    @auction_foresight OR @weather_stands_in()
  )::BOOLEAN AS looks_ahead, /* Whether the auctions are planned on their real prices, or weather_stand_in is set */
  COALESCE(named.prices, 'no prices')::TEXT AS rests_on, /* The prices that energy is traded at */
  @policy_of_project()::TEXT AS policy, /* The project's policy: the first that `policies` lists, or else LCS */
  @first_day_scored()::DATE AS first_scored_date, /* The first day after the warm-up */
  @policies_are_listed()::BOOLEAN AS lists_policies, /* Whether the setting `policies` names any */
  @import_of_site()::DOUBLE AS import_mw, /* Most that it may take in */
  @export_of_site()::DOUBLE AS export_mw, /* Most that it may give out. Only with a solar park can that be more than the rated power */
  @assumptions_in_words()::TEXT AS assumptions, /* The battery and what the results assume, a sentence on each line */
  refresh.refreshed_utc::TIMESTAMP AS refreshed_utc, /* The end of the last run or plan that changed the results. A bid or a comparison does not move it */
  @weather_stands_in()::BOOLEAN AS weather_stand_in, /* Whether the TSOs' forecasts of 18:00 are taken as known at 06:00 */
  @mwp_of_park()::DOUBLE AS solar_mwp, /* Size of the solar park behind the same connection; 0 if there is none */
  @caveats_of_park()::TEXT AS solar_caveats /* What a reader should know of the park's profile, a caveat on each line */
FROM named
CROSS JOIN intermediate.refresh_time AS refresh
