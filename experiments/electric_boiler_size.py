"""Which size of electric boiler pays, and how far does the answer depend on the peak charge?

`hybrid` has a synthetic year of prices and demand. For your own plant, give the path of a scenario
that has a `[grid]`.
"""

import steamfleet

SCENARIO = "hybrid"
SIZES = ["0.5 MW", "1 MW", "2 MW", "4 MW"]
PEAK_CHARGES = (0, 40, 120)
"""In € per kW and year."""
COLUMNS = ["power_mw", "saving_per_year", "payback_years", "added_gas_starts", "pays"]


def main() -> None:
    for charge in PEAK_CHARGES:
        tariff = {"grid.peak_charge": f"{charge} €/kW/year"}
        scenario = steamfleet.load_scenario(SCENARIO).with_values(tariff)
        folder = f"results/electric-boiler-{charge}"
        result = steamfleet.electrify(scenario, folder, sizes=SIZES, investment="150 €/kW")
        advised = result.summary["advised_mw"]
        print(f"\nAt {charge} €/kW/year:", f"buy {advised:g} MW" if advised else "do not buy")
        print(result.table[COLUMNS].round(1).to_string(index=False))
        print(f"The assumptions and cautions are in {folder}/report.html")
        result.plot().savefig(f"{folder}.png")


if __name__ == "__main__":
    main()
