"""What is not understood, and could matter, is a question; what cannot matter is not."""

import pytest

from tests.files.samples import EXAMPLES, field, fleet_field, orders, reading, refusal, vehicles, workbook

TIMES = "10:00|12:30|16:30"
FLEET = vehicles({})


def answered(answer):
    return {answer.option: [f"{answer.field}={answer.value}"] if answer.field else answer.value}


def settle(text, fleet, flag):
    """The one doubt of these files is refused by `strict`, and gone with the answer that has this flag."""
    found = reading(text, fleet=fleet)
    (question,) = found.report.questions
    assert found.report.warnings == [question.about]
    assert question.about in str(refusal(text, fleet=fleet, strict=True))
    (answer,) = [one for one in question.answers if one.flag == flag]
    assert flag in question.about
    return reading(text, fleet=fleet, strict=True, **answered(answer))


@pytest.mark.parametrize(
    ("header", "cells", "name", "expected"),
    [
        ("Fässer", "2|3|5", "quantity", [2, 3, 5]),
        ("Số lượng", "2|3|5", "quantity", [2, 3, 5]),
        ("Amount", "2|3|5", "quantity", [2, 3, 5]),
        ("Lot size", "6|2|3", "quantity", [6, 2, 3]),
        ("Order total", "6|2|3", "quantity", [6, 2, 3]),
        ("No. of lifts", "6|2|3", "quantity", [6, 2, 3]),
        ("Nos", "250|3|40", "quantity", [250, 3, 40]),
        ("Invoice qty", "2|3|5", "quantity", [2, 3, 5]),
        ("Προθεσμία", TIMES, "due", [600, 750, 990]),
        ("Dock time", TIMES, "due", [600, 750, 990]),
        ("Remarks", TIMES, "release", [600, 750, 990]),
        ("Notes", "08:00-12:00||13:00-14:00", "window", None),
        ("Kiireellisyys", "high|normal|low", "priority", [1, None, -1]),
        ("Carrier", "V2||V1", "vehicles", [["V2"], None, ["V1"]]),
        ("Recipe", "hot|cold|hot", "group", ["hot", "cold", "hot"]),
    ],
)
def test_an_unused_column_that_could_be_a_rule(header, cells, name, expected):
    text = orders({header: cells})
    flag = (
        f"--column {name}={header}"
        if header.isascii() and " " not in header
        else f"--column '{name}={header}'"
    )
    found = settle(text, FLEET, flag)
    assert field(found, name) == expected if expected else field(found, "due") == [720, None, 840]
    assert (
        reading(text, fleet=FLEET, ignore=[header], strict=True).problem
        == reading(orders({}), fleet=FLEET).problem
    )


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Date", "2027-03-15|2027-03-16|2027-03-16"),
        ("Tag", "Mo|Di|Di"),
        ("Hari", "Senin|Selasa|Selasa"),
        ("曜日", "月|火|火"),
        ("When", "today|tomorrow|tomorrow"),
        ("Levering", "wk 7|wk 8|wk 8"),
        ("Week", "11|12|12"),
        ("Zzyx", "15th|22nd|22nd"),
        ("Zzyx", "the 1st of March|the 2nd of March|the 2nd of March"),
        ("Zzyx", "Mon 15th|Tue 16th|Tue 16th"),
        ("Zzyx", "March 15|March 16|March 16"),
        ("Zzyx", "1er mars|2 mars|2 mars"),
        ("Zzyx", "15. maaliskuuta|16. maaliskuuta|16. maaliskuuta"),
        ("day", "day-01|day-02|day-02"),
    ],
)
def test_several_days_are_not_planned_as_one_in_silence(header, cells):
    text = orders({header: cells})
    (question,) = reading(text).report.questions
    split = reading(text, strict=True, **answered(question.answers[0]))
    assert [len(problem.table) for problem in split.problems.values()] == [1, 2]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (orders({"Notes": "ring twice|deliver before 10:00|"}), "mentions a time"),
        (orders({"Lieferung": "vormittags|nachmittags|vormittags"}), "parts of the day"),
        (orders({"Contents": "2 drums|1 drum|4 drums"}), "could count"),
        (orders({"Laattoja": "0.5|1.25|2"}), "could be an amount"),
        (orders({"Pallets": "1|2|1"}), "no vehicle limits it"),
        (orders({"Status": "offen|storniert|offen"}), "called off"),
        (orders({"Bruttogewicht": "500|120|900", "Menge": "2|1|3"}, ["weight"]), "all of a row's units"),
        (orders({"group": "frozen|Frozen|dry"}), "are different labels"),
        (orders({"group": "frozen|frozen.|dry"}), "are different labels"),
        (orders({"group": "A1|\uff21\uff11|B2"}), "are different labels"),
        (orders({"group": "surgelé|surgele|sec"}), "are different labels"),
        (orders({"Tare": "20|20|35"}), "may be without it"),
        (orders({"Dock until": "11|15|13"}), "could matter"),
        (orders({"Dock": "noon|end of day|noon"}), "names times of day"),
        ("Everything must arrive before 15:30\n" + orders({}), "could be a rule"),
        ("Zustellung bis 12 Uhr\n" + orders({}), "could be a rule"),
        ("Livraison avant 11h30\n" + orders({}), "could be a rule"),
        ("全件15時まで\n" + orders({}), "could be a rule"),
        (orders({}) + "\nCut-off is 4pm", "could be a rule"),
        ("Max 800 kg per trip\n" + orders({}), "could be a rule"),
        ("Weights x1000\n" + orders({}), "outside the table mentions"),
        (orders({"Kiosk deadline": TIMES}), "was taken to be the due"),
        (orders({"Peruttu": "ei|kyllä|ei"}), "says yes or no"),
        (orders({"qty": "2|1|4", "UoM": "dozen|ea|ea"}), "'dozen' could change"),
        (orders({"due": TIMES, "TZ": "CET|EET|CET"}), "several time zones"),
        (orders({"Info": "kg|kg|t"}), "holds units"),
        (orders({"due": "10:00|12:30|4:30"}), "early in the morning"),
        (orders({"due": "917|1203|1544"}), "could be times of day"),
        (orders({"due": "27/03/15 10:00|27/03/16 12:30|"}), "differ only in the year"),
        (orders({"Fahrzeit": "1|2|3"}, ["time"]), "would be very short"),
        (orders({"Travel time": "2700|5400|1800"}, ["time"]), "more than a day"),
        (orders({"Time": "0800|0930|1400"}, ["time"]), "looks like times of day"),
        (orders({"Net weight": "20|10|100"}, ["weight"]), "was taken to be the weight"),
        (orders({"Paino": "0.25|0.12|0.9"}, ["weight"]), "lighter than air"),
        (orders({"weight": "250000|120000|900000"}), "more than any vehicle takes"),
        (orders({"together": "tidak|tidak|K7"}), "may hold yes and no"),
        (orders({"id": "3.4E+017|3.5E+017|3.6E17"}), "cut the id"),
        ("Ajat tunteina\n" + orders({"Aika": "1|2|3"}, ["time"]), "would be very short"),
        ("Painot tonneina\n" + orders({"weight": "1|2|3"}), "outside the table mentions"),
        (orders({}) + "\nVidutinis;1.33;423.3;55", "equals the mean"),
        ("id,size,weight,time,lat\nA,1,250,5,48.13712\nB,1,120,5,48.2\nC,1,1.250,5,47.9", "was read as 1.25"),
        ("package,trip,vehicle,start,end,size,weight,time\nA,1,v,0,5,1,1,5", "is an exported plan"),
    ],
)
def test_a_guess_about_orders_is_refused_by_strict(text, said):
    assert said in str(refusal(text, strict=True))
    assert said in " ".join(reading(text).report.warnings)


@pytest.mark.parametrize(
    ("header", "cells", "said"),
    [
        ("Nr", "7|12", "was taken to be the count"),
        ("Nr", "1|2", "number of such vehicles"),
        ("Số xe", "3|2", "could be a limit"),
        ("Drivers", "4|2", "number of such vehicles"),
        ("Driver hours", "8|9", "could be a limit"),
        ("Driver start", "06:00|22:00", "holds times"),
        ("Battery range", "200|400", "limit of distance"),
        ("Shift", "00:00-00:00|8-16", "starts and ends"),
        ("Break", "30|45", "by the clock"),
        ("Status", "OK|at the garage", "which vehicles can go"),
        ("Notes", "|out of service", "which vehicles can go"),
        ("Days", "Mon-Fri|Sat", "days"),
        ("Täyttöaste", "80%|90%", "share of a limit"),
    ],
)
def test_a_guess_about_a_fleet_is_refused_by_strict(header, cells, said):
    assert said in str(refusal(orders({}), fleet=vehicles({header: cells}), strict=True))


@pytest.mark.parametrize(
    "header",
    ["GVW", "zul. Gesamtgewicht", "Poids à vide", "Tara", "DMC [kg]", "車両総重量", "整备质量", "Tank (l)"],
)
def test_a_vehicles_own_weight_is_neither_taken_nor_suggested_as_its_payload(header):
    found = reading(orders({}), fleet=vehicles({header: "3500|12000"}, without=["weight"]))
    assert fleet_field(found, "weight") == [None, None]
    assert "gives no payload" in found.report.warnings[0]
    assert f"weight={header}" not in " ".join(found.report.warnings)


def test_a_size_that_could_be_a_weight_class_is_asked_about():
    found = settle(orders({}), vehicles({"Size": "3.5|7.5"}, without=["size"]), "--fleet-unit size=m3")
    assert fleet_field(found, "size") == [3.5, 7.5]
    for header, cells in (("Size", "3.5|8"), ("Volume", "3.5|7.5"), ("Size (m3)", "3.5|7.5")):
        assert reading(orders({}), fleet=vehicles({header: cells}, without=["size"])).report.warnings == []


def test_ordinals_and_months_in_an_address_are_no_days():
    for cells in ("1st floor|2nd floor|3rd floor", "12 March Lane|3 May Road|5th Avenue"):
        assert reading(orders({"Zzyx": cells})).report.warnings == []


def test_beside_a_payload_a_vehicles_weight_is_its_own():
    fleet = vehicles({"Weight": "2100|4500", "Payload": "1400|7500"}, without=["weight"])
    assert fleet_field(reading(orders({}), fleet=fleet), "weight") == [1400, 7500]
    fleet = vehicles({"Max weight": "3500|12000", "Empty weight": "2100|4500"}, without=["weight"])
    assert "Max weight was taken to be the payload" in str(refusal(orders({}), fleet=fleet, strict=True))


def test_an_unknown_payload_is_suggested():
    fleet = vehicles({"Muatan": "1400|7500"}, without=["weight"])
    question = reading(orders({}), fleet=fleet).report.questions[0]
    found = reading(orders({}), fleet=fleet, strict=True, **answered(question.answers[0]))
    assert fleet_field(found, "weight") == [1400, 7500]


@pytest.mark.parametrize("header", ["Tare kg", "CO2 (kg)", "Poids net", "Volumetric weight", "净重"])
def test_the_load_is_the_gross_weight(header):
    found = reading(orders({header: "20|10|70", "Gross weight": "250|120|900"}, without=["weight"]))
    assert (field(found, "weight"), found.report.warnings) == ([250, 120, 900], [])


@pytest.mark.parametrize(
    "text",
    [
        "Printed by Ann at 14:05\n" + orders({}),
        "Deliveries to 12 shops, 15.03.2027 06:10\n" + orders({}),
        "Deliver by 16:30\n" + orders({"due": TIMES}),
        orders({"Net weight": "230|100|880", "Tare": "20|20|20"}),
        orders({"Tare": "0|0|0"}),
        orders({"Order total": "129.90|8|1450"}),
        orders({"No": "108|109|112"}),
    ],
)
def test_what_only_resembles_a_rule_raises_no_warning(text):
    assert reading(text).report.warnings == []


def test_a_sheet_of_notes_is_asked_about():
    rows = [line.split(";") for line in orders({}).splitlines()]
    book = workbook(Orders=rows, Readme=[["Weights are given in lb"]])
    assert "outside the table mentions 'lb'" in str(refusal(book, strict=True))
    assert field(reading(book, strict=True, units=["weight=kg"]), "weight") == [250, 120, 900]
    assert reading(workbook(Orders=rows, Readme=[["Weights are given in kg"]])).report.warnings == []


def test_a_shift_that_only_an_unused_column_gives_is_not_lost():
    fleet = vehicles({"Shifts": "07:00-12:00|", "Shift start": "|08:00"})
    said = str(refusal(orders({}), fleet=fleet, strict=True))
    assert "Shift start was not used, and Shifts is empty in row 3" in said


def test_shift_columns_that_disagree_are_asked_about():
    fleet = vehicles({"Shifts": "07:00-12:00|09:00-15:00", "Shift start": "07:00|08:00"})
    found = settle(orders({}), fleet, "--fleet-ignore 'Shift start'")
    assert fleet_field(found, "shift_start") == [420, 540]
    ends = {"Shift start": "07:00|09:00", "Shift end": "17:00|15:00"}
    fleet = vehicles({"Shifts": "07:00-12:00, 13:00-17:00|09:00-15:00"} | ends)
    assert "Shifts was not used, and disagrees" in str(refusal(orders({}), fleet=fleet, strict=True))
    fleet = vehicles({"Shifts": "07:00-17:00|09:00-15:00"} | ends)
    assert reading(orders({}), fleet=fleet).report.warnings == []


def test_a_number_that_numbers_the_vehicles_is_no_count():
    found = reading(orders({}), fleet=vehicles({"Nr": "101|102"}))
    assert (fleet_field(found, "count"), found.report.warnings) == ([None, None], [])


def test_numbered_priorities_run_either_way():
    text = orders({"Prio": "1|2|3"})
    assert field(settle(text, FLEET, "--read-as priority=rank"), "priority") == [3, 2, 1]
    assert field(settle(text, FLEET, "--read-as priority=level"), "priority") == [1, 2, 3]


def test_a_lines_total_is_not_one_units():
    text = orders({"Peso total": "500|120|900", "qty": "2|1|3"}, without=["weight"])
    assert field(reading(text), "weight") == [250, 120, 300]
    assert field(settle(text, FLEET, "--read-as weight=each"), "weight") == [500, 120, 900]


def test_the_lines_of_one_order_may_share_a_trip():
    found = settle(orders({"Auftrag": "77|77|78"}, without=["id"]), FLEET, "--column together=Auftrag")
    assert field(found, "together") == ["77", "77", "78"]


@pytest.mark.parametrize(
    "text",
    [
        "Gewichte in t\n" + orders({"weight": "0.25|0.12|0.9"}),
        "単位:トン\n" + orders({"weight": "0.25|0.12|0.9"}),
        ";m3;in t;min\n" + orders({"weight": "0.25|0.12|0.9"}),
        orders({"weight": "0.25|0.12|0.9"}).replace("\n", "\n;[m3];[tonnellate];[min]\n", 1),
        orders({"weight": "250|120|0.9", "Eenheid": "kg|KG|t"}),
        orders({"weight": "250 kg|kg 120|0.9トン"}),
    ],
)
def test_a_stated_unit_is_never_dropped(text):
    assert field(reading(text), "weight") == [250, 120, 900]


@pytest.mark.parametrize(
    "text",
    [
        orders({"Weight ('000 kg)": "1|2|3"}, without=["weight"]),
        orders({"Gewicht (Tsd. kg)": "1|2|3"}, without=["weight"]),
        orders({"Weight (kg/m)": "1|2|3"}, without=["weight"]),
        orders({"weight": "1|2|3"}).replace("\n", "\n;m3;pud;min\n", 1),
        "id;size;time;weight;unit\nA;1;5;250;kg\nB;1;5;1.2;tons",
    ],
)
def test_a_unit_that_is_not_known_is_refused(text):
    assert "weight" in str(refusal(text))


def test_what_no_plan_depends_on_raises_no_warning():
    columns = {
        "Customer": "Ada|Bo|Cy",
        "PLZ": "80331|10115|01067",
        "Telefon": "089 1234|030 555|0351 22",
        "Order date": "2027-03-01|2027-03-02|2027-03-02",
        "Created at": "2027-03-01 10:00|2027-03-02 11:00|2027-03-02 12:00",
        "Delivery date": "2027-03-15|2027-03-15|2027-03-15",
        "Amount": "1200.50|300|70",
        "Warenwert": "12|30|70",
        "Indirizzo": "Via Roma 1|Via Po 22|Corso Re 3",
        "Description": "Box of 12|2 chairs|Desk",
        "備考": "割れ物||",
        "Store no": "12|7|33",
        "Distance km": "12|40|9",
        "Status": "open|open|held",
        "Asiakas": "Aino|Eero|Ilma",
    }
    own = {
        "Driver": "Al|Bo",
        "Baujahr": "2019|2021",
        "Tank (l)": "80|200",
        "GVW": "3500|12000",
        "Status": "ok|ok",
    }
    assert reading(orders(columns), fleet=vehicles(own)).report.warnings == []


@pytest.mark.parametrize(
    ("name", "fleet", "options"),
    [
        ("orders", "fleet", {}),
        ("orders-with-rules", "fleet", {}),
        ("late-orders", "fleet", {}),
        ("dispatcher-export", "fleet", {"encoding": "cp1252"}),
        ("depots", "depots-fleet", {"split_by": "depot"}),
        ("oven-parts", "ovens", {}),
        ("oven-week", "oven-week-ovens", {"days": 5, "changeovers": EXAMPLES / "oven-week-changeovers.csv"}),
        ("route-orders", "route-fleet", {"depot": "43.374,17.602"}),
    ],
)
def test_the_examples_leave_no_doubt(name, fleet, options):
    assert reading(EXAMPLES / f"{name}.csv", fleet=EXAMPLES / f"{fleet}.csv", strict=True, **options).problems
