/* The battery, the settings and the assumptions of the study whose results the other marts hold. One row. Nothing here
may be summed. */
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
  @power_mw::DOUBLE AS power_mw, /* Rated power of the battery */
  @capacity_mwh::DOUBLE AS capacity_mwh, /* Energy capacity of the battery */
  TRY_CAST(@corridor_margin_mwh AS DOUBLE)::DOUBLE AS corridor_margin_mwh, /* Distance that the planned SoC keeps from the edges of the range that the reserves need; NULL if it is learnt for each day, as the mart learnt_rules shows */
  @product_minutes::INT AS product_minutes, /* Length of the products that are traded in the continuous market */
  @window_days::INT AS window_days, /* Length of the training window: the number of past days that policies learn from */
  @pool_size::INT AS pool_size, /* Number of strategies that the classifier chooses from each day */
  @information::TEXT AS information, /* What the policies that learn may know: `gate_closure` for only what was published by the FCR gate, or `delivery_day` for the delivery day's own day-ahead prices and forecasts too, which looks ahead */
  @simulated_inputs()::TEXT AS simulated_inputs, /* The inputs that are simulated, such as order-books or frequency, or `none`. Figures from simulated inputs are no evidence about the real market */
  ARRAY_TO_STRING(@traded_auctions(), ', ')::TEXT AS auctions, /* The auctions for energy that are traded, such as day_ahead, ida1; empty if none is */
  @continuous_market::TEXT AS continuous_market, /* How the continuous market is traded: `order_book` against single orders, or `index` at a published average price */
  @intraday_index::TEXT AS intraday_index, /* The index at which the continuous market is traded: id_aep, id1 or none. It applies only if continuous_market is `index` */
  (
    @auction_foresight OR @weather_stands_in()
  )::BOOLEAN AS looks_ahead, /* Whether the study uses information from after its gates: the auctions' real prices, or the TSOs' later forecasts under the setting weather_stand_in */
  COALESCE(named.prices, 'no prices')::TEXT AS rests_on, /* The auctions, index or order books at whose prices the study trades energy, in words. It also names anything that stands in for a solar park's own data */
  @policy_of_project()::TEXT AS policy, /* The project's policy, which makes its bids: the first that the setting `policies` lists, or else LCS */
  @first_day_scored()::DATE AS first_scored_date, /* The first delivery day that can be scored. The days before it are the warm-up, on which policies only learn */
  @policies_are_listed()::BOOLEAN AS lists_policies, /* Whether the setting `policies` names the policies to run. If not, all of them run */
  @import_of_site()::DOUBLE AS import_mw, /* The most power that the site may take from the grid */
  @export_of_site()::DOUBLE AS export_mw, /* The most power that the site may feed into the grid. Only with a solar park can it exceed the battery's rated power */
  @assumptions_in_words()::TEXT AS assumptions, /* A description of the battery and of what the results assume, a sentence on each line */
  refresh.refreshed_utc::TIMESTAMP AS refreshed_utc, /* When the last run or plan that changed the results ended. A bid or a comparison does not move this time */
  @weather_stands_in()::BOOLEAN AS weather_stand_in, /* Whether the TSOs' forecasts of sun, wind and load stand in for a morning forecast. They are published by 18:00 on the day before delivery but taken as known at 06:00, which looks ahead */
  @mwp_of_park()::DOUBLE AS solar_mwp, /* Peak power of the solar park that shares the battery's grid connection; 0 if there is none */
  @caveats_of_park()::TEXT AS solar_caveats, /* Caveats about the solar park's output profile and its forecast, one on each line; empty if there are none */
  refresh.publishers::TEXT AS publishers /* Who published the input data, as far as its files tell. Each line names a publisher and its inputs. It is empty if all inputs are simulated, and NULL until a plan in production has ended */
FROM named
CROSS JOIN intermediate.refresh_time AS refresh
