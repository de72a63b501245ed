"""The paper's case, as it stands and with boilers that are 7 % worse than their models."""

import steamfleet


def main() -> None:
    paper = steamfleet.load_scenario("paper")
    cases = {"paper": paper, "paper-worn": paper.with_values({"boiler.*.deviation.eta": 0.93})}
    for name, scenario in cases.items():
        result = steamfleet.run(scenario, f"results/{name}", progress=True)
        gas, unmet = result.summary["gas_kg"], result.summary["unmet_steam_kg"]
        print(f"\n{name}: {gas:,.0f} kg of gas, {unmet:,.0f} kg unmet; {result.folder}/report.html")
        print(result.table[["steam_kg", "gas_kg", "starts"]].round())
        result.plot().savefig(f"results/{name}.png")


if __name__ == "__main__":
    main()
