"""Synthetic prices, written in the layouts of the markets' own files.

The price of an interval is a function of its start in UTC, so any shift in time shows.
"""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

BERLIN = ZoneInfo("Europe/Berlin")
HOUR, QUARTER = 3600, 900


def instant(text, zone=BERLIN):
    return datetime.fromisoformat(text).replace(tzinfo=zone).timestamp()


def price_at(start):
    """Per MWh. It is often negative, and sometimes above a thousand."""
    return (start // QUARTER * 37 % 1500) - 99.75


def intervals(first_day, days, step=HOUR):
    """The start and end of each interval of some local days, in seconds since 1970."""
    first = datetime.fromisoformat(first_day).replace(tzinfo=BERLIN)
    last = first + timedelta(days=days)
    return [(t, t + step) for t in range(int(first.timestamp()), int(last.timestamp()), step)]


def _local(time, form, zone=BERLIN):
    return datetime.fromtimestamp(time, zone).strftime(form)


def _comma(number):
    return f"{number:,.2f}".translate(str.maketrans(",.", ".,"))


def _lines(header, rows):
    return "\n".join([header, *rows]) + "\n"


def _with_skipped_hour(rows):
    """Each row's start and end on the wall clock and its price, which is None in the hour that
    the clocks skip."""
    expected = None
    for start, end in rows:
        shown, step = datetime.fromtimestamp(start, BERLIN).replace(tzinfo=None), end - start
        while expected and expected < shown:
            yield expected, (expected := expected + timedelta(seconds=step)), None
        expected = shown + timedelta(seconds=step)
        yield shown, expected, price_at(start)


def smard_german(rows):
    zones = ("Deutschland/Luxemburg", "∅ Anrainer DE/LU", "Dänemark 1", "DE/AT/LU")
    header = "\ufeffDatum von;Datum bis;" + ";".join(
        f"{zone} [€/MWh] Originalauflösungen" for zone in zones
    )
    form = "%d.%m.%Y %H:%M"
    return _lines(
        header,
        (f"{_local(a, form)};{_local(b, form)};{_comma(price_at(a))};1,50;2,50;-" for a, b in rows),
    )


def smard_english(rows):
    zones = ("Belgium", "Germany/Luxembourg")
    header = "Start date;End date;" + ";".join(f"{x} [€/MWh] Calculated resolutions" for x in zones)

    def date(time):
        x = datetime.fromtimestamp(time, BERLIN)
        return f"{x:%b} {x.day}, {x.year} {x.hour % 12 or 12}:{x:%M %p}"

    return _lines(header, (f"{date(a)};{date(b)};1.50;{price_at(a):,.2f}" for a, b in rows))


def smard_older(rows):
    return _lines(
        "Datum;Anfang;Ende;Deutschland/Luxemburg [€/MWh];Polen [€/MWh]",
        (
            f"{_local(a, '%d.%m.%Y;%H:%M')};{_local(b, '%H:%M')};{_comma(price_at(a))};1,50"
            for a, b in rows
        ),
    )


def entsoe_older(rows):
    form = "%d.%m.%Y %H:%M"
    return _lines(
        '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|DE-LU"',
        (
            f'"{a:{form}} - {b:{form}}",' + ('"",""' if price is None else f'"{price}","EUR"')
            for a, b, price in _with_skipped_hour(rows)
        ),
    )


def entsoe(rows, zone=BERLIN):
    """With the second auction between the rows, and the zone named around a clock change."""

    def date(time):
        near_change = _local(time - HOUR, "%Z", zone) != _local(time + HOUR - 1, "%Z", zone)
        return _local(time, "%d/%m/%Y %H:%M:%S" + (" (%Z)" if near_change else ""), zone)

    clock = "UTC" if zone is UTC else "CET/CEST"
    return _lines(
        f'"MTU ({clock})","Area","Sequence","Day-ahead Price (EUR/MWh)",'
        f'"Intraday Period ({clock})","Intraday Price (EUR/MWh)"',
        (
            f'"{date(a)} - {date(b)}","BZN|DE-LU","Sequence Sequence {number}","{price}","",""'
            for a, b in rows
            for number, price in ((1, price_at(a)), (2, 1.5))
        ),
    )


def entsoe_in_utc(rows):
    return entsoe(rows, UTC)


def nord_pool(rows):
    form = "%d.%m.%Y %H:%M:%S"
    return _lines(
        "Delivery Start (CET);Delivery End (CET);SE3 Price (EUR);DE-LU Price (EUR)",
        (f"{_local(a, form)};{_local(b, form)};1.5;{price_at(a)}" for a, b in rows),
    )


def nord_pool_older(rows):
    """HTML, which was published under the name of a workbook."""
    table = [["", "Hours", "SYS", "DE-LU"]] + [
        [f"{a:%d-%m-%Y}", f"{a:%H}&nbsp;-&nbsp;{b:%H}"]
        + (["", ""] if price is None else ["1,50", f"{price:.2f}".replace(".", ",")])
        for a, b, price in _with_skipped_hour(rows)
    ]
    titles = ("Elspot Prices in EUR/MWh", "Data was last updated 31-12-2025")
    cells = [f'<td colspan="4">{title}</td>' for title in titles]
    cells += ["".join(f"<td>{cell}</td>" for cell in row) for row in table]
    return "<html><body><table>\n" + "".join(f"<tr>{x}</tr>\n" for x in cells) + "</table></html>"


def energinet(rows, header="HourUTC;HourDK;PriceArea;SpotPriceDKK;SpotPriceEUR"):
    """Newest first, with two zones and two currencies."""
    form = "%Y-%m-%d %H:%M"

    def line(start, zone, euros):
        money = [7.5 * euros, euros][:: 1 if header.endswith("EUR") else -1]
        numbers = ";".join(f"{x:.6f}".replace(".", ",") for x in money)
        return f"{_local(start, form, UTC)};{_local(start, form)};{zone};{numbers}"

    zones = [(a, *zone) for a, _ in rows[::-1] for zone in (("DE-LU", price_at(a)), ("DK2", 1.5))]
    return _lines(header, (line(*zone) for zone in zones))


def energinet_quarters(rows):
    return energinet(rows, "TimeUTC;TimeDK;PriceArea;DayAheadPriceEUR;DayAheadPriceDKK")


def with_offsets(rows):
    return _lines(
        "time,DE-LU [EUR/MWh]",
        (f"{datetime.fromtimestamp(a, BERLIN).isoformat()},{price_at(a)}" for a, _ in rows),
    )


def plain(rows):
    """Local times that name no zone."""
    lines = (f"{_local(a, '%Y-%m-%d %H:%M')},{price_at(a)}" for a, _ in rows)
    return _lines("time,DE-LU [EUR/MWh]", lines)
