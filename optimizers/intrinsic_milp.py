"""The intrinsic problem as the paper writes it (equations 6a to 6m), in Pyomo, solved by HiGHS."""

import pyomo.environ as pyo

from jointbid.optimizers.highs import solve_to_optimality
from jointbid.optimizers.problem import TIE_BREAK_EUR_PER_MWH, ParkSolution, Problem, Solution

SELL, BUY = 1, -1  # The paper's sigma: we sell into bids and buy from asks


def add_trades(model: pyo.ConcreteModel, problem: Problem) -> None:
    """Add the quantity q_i that is matched of each order, the positions b_t that follow, and the trades' cash.

    0 <= q_i <= Q_i,  b_t = b0_t - sum(sigma_i q_i),  cash = Delta sum(P_i sigma_i q_i)
    """
    orders = {
        (t, sigma, level): order
        for t, period in enumerate(problem.periods)
        for sigma, side in ((SELL, period.bids), (BUY, period.asks))
        for level, order in enumerate(side)
    }
    model.matched_mw = pyo.Var(list(orders), bounds=lambda _, *i: (0, orders[i][1]))
    model.position_mw = pyo.Var(model.periods)
    # Beside a park, the battery's power b_t is what the site buys plus the part u_t of the park that is used.
    sun_mw = [period.park_or_dark.solar_mw for period in problem.periods] if problem.has_park else []
    model.used_mw = pyo.Var(range(len(sun_mw)), bounds=lambda _, t: (0, sun_mw[t]))

    def position(m: pyo.ConcreteModel, t: int) -> pyo.Expression:
        period = problem.periods[t]
        sold_mw = sum(m.matched_mw[t, SELL, level] for level in range(len(period.bids)))
        bought_mw = sum(m.matched_mw[t, BUY, level] for level in range(len(period.asks)))
        return m.position_mw[t] == period.position_mw - sold_mw + bought_mw + (m.used_mw[t] if sun_mw else 0)

    model.position = pyo.Constraint(model.periods, rule=position)
    cash = sum(price * i[1] * model.matched_mw[i] for i, (price, _) in orders.items())
    model.cash_eur = pyo.Expression(expr=problem.period_hours * cash)
    tolls = ((problem.periods[i[0]].hurdle_eur_per_mwh + TIE_BREAK_EUR_PER_MWH) * model.matched_mw[i] for i in orders)
    model.hurdle_eur = pyo.Expression(expr=problem.period_hours * sum(tolls))


def add_power_limits(model: pyo.ConcreteModel, problem: Problem) -> None:
    """Split each position into charging and discharging, of which only one may be used, and limit their power.

    b_t = b+_t - b-_t,  b+_t <= delta_t limit+_t,  b-_t <= (1 - delta_t) limit-_t
    """
    periods = problem.periods
    model.charge_mw = pyo.Var(model.periods, within=pyo.NonNegativeReals)
    model.discharge_mw = pyo.Var(model.periods, within=pyo.NonNegativeReals)
    model.charging = pyo.Var(model.periods, within=pyo.Binary)
    model.split = pyo.Constraint(
        model.periods, rule=lambda m, t: m.position_mw[t] == m.charge_mw[t] - m.discharge_mw[t]
    )
    model.charge_limit = pyo.Constraint(
        model.periods, rule=lambda m, t: m.charge_mw[t] <= m.charging[t] * periods[t].charge_limit_mw
    )
    model.discharge_limit = pyo.Constraint(
        model.periods, rule=lambda m, t: m.discharge_mw[t] <= (1 - m.charging[t]) * periods[t].discharge_limit_mw
    )


def add_storage(model: pyo.ConcreteModel, problem: Problem) -> None:
    """Add the SoC c_t with its energy balance, its bounds, and the level at which it must end.

    c_t = c_(t-1) + Delta (eta_ch b+_t - b-_t / eta_dis),  min_t <= c_t <= max_t,  c_T = C_T
    """
    periods = problem.periods
    model.soc_mwh = pyo.Var(model.periods)

    def energy_balance(m: pyo.ConcreteModel, t: int) -> pyo.Expression:
        before_mwh = m.soc_mwh[t - 1] if t else problem.initial_soc_mwh
        inflow_mw = problem.charge_efficiency * m.charge_mw[t]
        outflow_mw = m.discharge_mw[t] / problem.discharge_efficiency
        return m.soc_mwh[t] == before_mwh + problem.period_hours * (inflow_mw - outflow_mw)

    model.energy_balance = pyo.Constraint(model.periods, rule=energy_balance)
    model.soc_floor = pyo.Constraint(model.periods, rule=lambda m, t: m.soc_mwh[t] >= periods[t].min_soc_mwh)
    model.soc_cap = pyo.Constraint(model.periods, rule=lambda m, t: m.soc_mwh[t] <= periods[t].max_soc_mwh)
    model.end_level = pyo.Constraint(expr=model.soc_mwh[len(periods) - 1] == problem.final_soc_mwh)


def add_cycle_limit(model: pyo.ConcreteModel, problem: Problem) -> None:
    """Limit the energy that is charged and discharged to what the day's remaining cycles allow.

    Delta sum(b+_t + b-_t) <= 2 x capacity x cycles left
    """
    both_ways_mw = sum(model.charge_mw[t] + model.discharge_mw[t] for t in model.periods)
    model.throughput_mwh = pyo.Expression(expr=problem.period_hours * both_ways_mw)
    model.cycle_limit = pyo.Constraint(expr=model.throughput_mwh <= problem.throughput_left_mwh)


def add_park(model: pyo.ConcreteModel, problem: Problem) -> None:
    """Add the connection that a solar park shares, the park's premium, and the hurdle on changing the battery's power.

    -export_t <= b_t - u_t <= import_t

    u_t is the park's output that is used. The premium is paid on u_t - b_t if the site is green, which means that it
    never imports, and else on max(0, u_t - b+_t).
    """
    parks = [period.park_or_dark for period in problem.periods]
    model.connection = pyo.Constraint(
        model.periods,
        rule=lambda m, t: (-parks[t].max_export_mw, m.position_mw[t] - m.used_mw[t], parks[t].max_import_mw),
    )
    grey = [t for t, park in enumerate(parks) if park.premium_eur_per_mwh and not park.is_green]
    model.fed_mw, model.feeds = pyo.Var(grey, within=pyo.NonNegativeReals), pyo.Var(grey, within=pyo.Binary)
    model.fed_if_feeding = pyo.Constraint(grey, rule=lambda m, t: m.fed_mw[t] <= m.feeds[t] * parks[t].solar_mw)
    model.fed_is_left = pyo.Constraint(
        grey,
        rule=lambda m, t: (
            m.fed_mw[t] <= m.used_mw[t] - m.charge_mw[t] + (1 - m.feeds[t]) * problem.periods[t].max_power_mw
        ),
    )
    fed_mw = [model.fed_mw[t] if t in grey else model.used_mw[t] - model.position_mw[t] for t in model.periods]
    premium = sum(park.premium_eur_per_mwh * mw for park, mw in zip(parks, fed_mw, strict=True))
    model.cash_eur.expr += problem.period_hours * premium

    model.moved_mw = pyo.Var(model.periods)
    model.moved = pyo.Constraint(
        model.periods, (-1, 1), rule=lambda m, t, sign: m.moved_mw[t] >= sign * (m.position_mw[t] - parks[t].battery_mw)
    )
    tolls = ((parks[t].battery_hurdle_eur_per_mwh + TIE_BREAK_EUR_PER_MWH) * model.moved_mw[t] for t in model.periods)
    model.hurdle_eur.expr += problem.period_hours * sum(tolls)


def build_model(problem: Problem) -> pyo.ConcreteModel:
    """Build the Pyomo model of an intrinsic problem, which maximises the trades' cash less wear and hurdles.

    cash - kappa x throughput - hurdle x energy traded
    """
    model = pyo.ConcreteModel("intrinsic")
    model.periods = pyo.RangeSet(0, len(problem.periods) - 1)
    add_trades(model, problem)
    add_power_limits(model, problem)
    add_storage(model, problem)
    add_cycle_limit(model, problem)
    if problem.has_park:
        add_park(model, problem)
    wear_eur = problem.degradation_eur_per_mwh * model.throughput_mwh
    model.profit_eur = pyo.Expression(expr=model.cash_eur - wear_eur)
    model.objective = pyo.Objective(expr=model.profit_eur - model.hurdle_eur, sense=pyo.maximize)
    return model


def solve_milp(problem: Problem) -> Solution:
    """Solve an intrinsic problem as a MILP with HiGHS."""
    model = build_model(problem)
    if not solve_to_optimality(model):
        return Solution("infeasible")
    optimum = pyo.value(model.profit_eur), [mw.value for mw in model.position_mw.values()]
    if problem.has_park:
        return ParkSolution("optimal", *optimum, [mw.value for mw in model.used_mw.values()])
    return Solution("optimal", *optimum)
