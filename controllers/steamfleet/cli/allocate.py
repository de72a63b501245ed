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
    rows = [["Boiler", "State", "Steam, kg/s", "Gas, kg/s"]]
    for part in (*answer["boilers"], answer | {"name": "Total", "on": None}):
        state = {True: "on", False: "off", None: ""}[part["on"]]
        rows.append([part["name"], state, f"{part['steam_kg_s']:.4f}", f"{part['gas_kg_s']:.4f}"])
    print_table(rows)
    cost, currency = answer["cost_per_s"], scenario.currency
    print(
        f"Cost: {number(cost)} per second"
        + f", or {money(3600 * cost, currency)} per hour" * bool(currency)
    )
    if abs(difference := answer["difference_kg_s"]) > 1e-6:
        side = "more" if difference > 0 else "less"
        print(
            f"This is {abs(difference):.4f} kg/s {side} than the load; the limits allow no closer."
        )
