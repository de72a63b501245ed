"""`steamfleet allocate`."""

import argparse
import json

from steamfleet.cli.options import add_scenario, add_solver, flow, print_table, scenario_from


def configure(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser)
    parser.add_argument("--load", type=flow, required=True, metavar="KG_S", help='or "4.5 t/h"')
    parser.add_argument("--json", action="store_true", help="print JSON")
    add_solver(parser)


def execute(args: argparse.Namespace) -> None:
    from steamfleet.api import allocate
    from steamfleet.common.text import money, number

    scenario = scenario_from(args)
    answer = allocate(scenario, args.load, models=args.models)
    if args.json:
        print(json.dumps(answer, indent=2))
        return
    has_electric = any(boiler.is_electric for boiler in scenario.boilers)
    columns = {"Steam, kg/s": "steam_kg_s", "Gas, kg/s": "gas_kg_s"}
    if has_electric:
        columns["Electricity, MW"] = "electricity_mw"
    rows = [["Boiler", "State", *columns]]
    for part in (*answer["boilers"], answer | {"name": "Total", "on": None}):
        state = {True: "on", False: "off", None: ""}[part["on"]]
        rows.append([part["name"], state, *(f"{part[key]:.4f}" for key in columns.values())])
    print_table(rows)

    cost, currency = answer["cost_per_s"], scenario.currency
    per_hour = f", or {money(3600 * cost, currency)} per hour" if currency else ""
    print(f"Cost: {number(cost)} per second{per_hour}")
    if has_electric and scenario.grid is not None:
        limit = scenario.grid.limit
        of_limit = "" if limit is None else f", and its limit is {limit / 1e6:.4g} MW"
        print(f"The site imports {answer['import_mw']:.4g} MW{of_limit}.")
        if scenario.grid.peak_charge:
            print("The peak charge is not in this cost, and played no part in the choice.")
    if abs(difference := answer["difference_kg_s"]) > 1e-6:
        side = "more" if difference > 0 else "less"
        print(
            f"This is {abs(difference):.4f} kg/s {side} than the load; the limits allow no closer."
        )
