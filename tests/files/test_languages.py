"""Headers, units, times and totals as people write them in twelve languages."""

import subprocess
import sys

import pytest

from tests.files.samples import CLEAN, EXAMPLES, PACKAGES, field, fleet_field, orders, reading, vehicles

BODY = CLEAN.partition("\n")[2].replace(",", ";")


@pytest.mark.parametrize(
    "header",
    [
        "Consignment #;Cube (m3);Gross kgs;Round-trip mins",
        "SHIPMENT_NBR;TOTAL_VOLUME_M3;TOTAL_WEIGHT_KG;TRAVEL_TIME_MIN",
        "orderId;volumeM3;weightKg;durationMinutes",
        "Sendungs-Nr.;Ladevolumen (m³);Sendungsgewicht (kg);Tourdauer (Min.)",
        "Belegnummer;Kubikmeter;Kilo;Fahrzeit hin und zurück",
        "Réf. colis;Encombrement (m³);Masse (kg);Durée aller-retour",
        "Nº albarán;Metros cúbicos;Peso bruto kg;Tiempo de recorrido (min)",
        "Nota fiscal;Cubagem m3;Peso em kg;Tempo de ida e volta",
        "Cod. spedizione;Volume (mc);Peso lordo (kg);Minuti di viaggio",
        "Zendingnr;Kuub;Brutogewicht;Reistijd in minuten",
        "Nr zlecenia;Objętość [m3];Masa brutto [kg];Czas przejazdu [min]",
        "Číslo zakázky;Objem [m3];Hrubá hmotnost [kg];Délka jízdy v minutách",
        "Zásielka č.;Kubatúra;Váha v kg;Trvanie jazdy (min)",
        "伝票番号;容積(m3);重量(kg);所要時間(分)",
        "订单编号;体积(立方米);毛重(公斤);运输时间(分钟)",
        "單號;體積(m3);重量(公斤);行車時間(分鐘)",
    ],
)
def test_usual_headers_are_read_without_a_warning(header):
    found = reading(f"{header}\n{BODY}")
    assert (found.problem.to_dict()["packages"], found.report.warnings) == (PACKAGES, [])


@pytest.mark.parametrize(
    ("name", "factor", "headers"),
    [
        (
            "weight",
            1000,
            "Gewicht in Tonnen, Peso (toneladas), Waga w tonach, Hmotnost v tunách, 重量(トン), 吨数",
        ),
        ("weight", 0.001, "product_weight_g, Peso (gramas), Grammi, 重量(克)"),
        ("size", 0.001, "Volumen in Litern, Inhoud in liters, Objem (dm3), 体积(升)"),
        ("time", 60, "Durée en heures, Tiempo (hs), Ore di viaggio, Rijtijd (uur), Čas (hod.), 时长(小时)"),
    ],
)
def test_a_unit_in_the_headers_own_words(name, factor, headers):
    for header in headers.split(", "):
        found = reading(orders({header: "1|2|4"}, without=[name]))
        assert field(found, name) == [factor, 2 * factor, 4 * factor], header


@pytest.mark.parametrize(
    ("cells", "expected", "headers"),
    [
        (
            "2|3|4",
            {"quantity": [2, 3, 4]},
            "Units Ordered, Bestellmenge, Qté commandée, Cant. pedida, Qtde, Q.tà, Aantal, Liczba sztuk,"
            " Počet kusů, Množstvo, 個数, 件数",
        ),
        (
            "10:00|12:30|16:30",
            {"due": [600, 750, 990]},
            "Must arrive by, Liefern bis, Heure limite, Entregar antes de, Prazo de entrega, Consegna entro,"
            " Uiterlijk, Najpóźniej do, Doručit do, Najneskôr, 納品期限, 最晚送达时间",
        ),
        (
            "08:00-12:00|13:00-17:00|22:00-02:00",
            {"release": [480, 780, 1320], "due": [720, 1020, 1560]},
            "Opening hours, Lieferfenster, Plage horaire, Horario de entrega, Janela de entrega,"
            " Fascia oraria, Tijdvak, Okno czasowe, Časové okno, 時間帯, 时间窗",
        ),
        (
            "10|15|5",
            {"service": [10, 15, 5]},
            "Time on site, Abladezeit, Temps de déchargement, Tiempo de descarga, Lostijd, 卸货时间(分钟)",
        ),
    ],
)
def test_rules_under_their_usual_headers(cells, expected, headers):
    for header in headers.split(", "):
        found = reading(orders({header: cells}))
        assert ({name: field(found, name) for name in expected}, found.report.warnings) == (expected, []), (
            header
        )


@pytest.mark.parametrize(
    ("name", "expected", "headers"),
    [
        (
            "weight",
            [60, 120],
            "Max load weight, Max. Zuladung kg, Charge utile, Carga útil, Lotação (kg), Portata,"
            " Laadvermogen, Ładowność, Nosnost, Užitočná hmotnosť, 最大積載量, 核定载质量(kg)",
        ),
        (
            "count",
            [60, 120],
            "Number of trucks, Anzahl Fahrzeuge, Nombre de véhicules, Počet vozidel, 保有台数",
        ),
        ("weight", [60, 120], "zul. Nutzlast, Netto laadvermogen, Dopuszczalna ładowność, Legal payload kg"),
        ("turnaround", [60, 120], "Reload time, Ladezeit (min), Temps de chargement, Czas załadunku"),
        ("max_trips", [60, 120], "Max. Touren, Viajes máximos, Max ritten, 最大便数"),
        ("fixed_cost", [60, 120], "Day rate, Fixkosten, Coût fixe, Vaste kosten, Koszt stały, 固定成本"),
        ("cost_per_trip", [60, 120], "Kosten je Tour, Coste por viaje, Cena za jízdu, 每趟费用"),
        ("cost_per_minute", [1, 2], "Hourly rate, €/h, Stundensatz, Coste por hora, Uurtarief"),
    ],
)
def test_a_fleets_usual_headers(name, expected, headers):
    for header in headers.split(", "):
        found = reading(orders({}), fleet=vehicles({header: "60|120"}, without=[name]))
        assert fleet_field(found, name) == expected, header


@pytest.mark.parametrize(
    "cells",
    [
        "10 Uhr|12.30 Uhr|bis 16:30 Uhr",
        "10h|avant 12h30|16 h 30",
        "10 a. m.|antes de las 12:30|4:30 p. m.",
        "ore 10|entro le 12:30|ore 16.30",
        "10u|12.30 uur|voor 16:30",
        "godz. 10|do 12:30|16.30 hod",
        "午前10時|12:30まで|16時半",
        "上午10点|中午12点半|下午4点30分",
        "1000 hrs|<12:30|1899-12-30 16:30:00",
    ],
)
def test_times_of_day(cells):
    assert field(reading(orders({"due": cells})), "due") == [600, 750, 990]


@pytest.mark.parametrize(
    "written",
    [
        "{}. März 2027 10:00",
        "{} mars 2027 10h00",
        "{} de março de 2027 às 10:00",
        "{} marca 2027 10:00",
        "{}. 3. 2027 10:00",
        "2027年3月{}日 10時",
        "令和9年3月{}日 10:00",
        "202703{} 1000",
        "10:00 {}/03/2027",
    ],
)
def test_dates(written):
    found = reading(orders({"due": "|".join(map(written.format, (15, 16, 15)))}))
    assert (field(found, "due"), str(found.problem.day)) == ([600, 2040, 600], "2027-03-15")


@pytest.mark.parametrize(
    "cells",
    [
        "8-12 Uhr|1-5pm|10pm-6am",
        "de 8h à 12h|dalle 13 alle 17|22:00/06:00",
        "0800-1200|od 13:00 do 17:00|22時~翌朝6時",
        "8点-12点|下午1点-5点|22:00 -> 06:00",
    ],
)
def test_windows(cells):
    found = reading(orders({"Window": cells}))
    assert (field(found, "release"), field(found, "due")) == ([480, 780, 1320], [720, 1020, 1800])


@pytest.mark.parametrize(
    "cells", ["hoch|normal|niedrig", "alta|media|baja", "wysoki|normalny|niski", "高|中|低"]
)
def test_priorities_as_words(cells):
    assert field(reading(orders({"priority": cells})), "priority") == [1, None, -1]


@pytest.mark.parametrize(
    "label", ["Gesamtsumme", "Total général", "Razem", "Spolu", "総計", "Iš viso", "3 orders", ""]
)
def test_a_total_is_no_order_in_any_language(label):
    found = reading(orders({}) + f"\n{label};4;1270;165")
    assert field(found, "id") == ["A1", "A2", "A3"]
    assert "row 5" in found.report.warnings[0]


@pytest.mark.parametrize(
    "word", ["N", "0", "0.0", "NULL", "nein", "não", "なし", "n.v.t.", "(vide)", "\u2014", "?"]
)
def test_no_is_no_label(word):
    assert field(reading(orders({"together": f"{word}|{word}|K7"})), "together") == [None, None, "K7"]


def test_a_plain_file_loads_no_library_of_languages_or_workbooks():
    script = (
        "import sys, tripfold\n"
        f"tripfold.read_problem({str(EXAMPLES / 'orders.csv')!r}, fleet={str(EXAMPLES / 'fleet.csv')!r})\n"
        "print(*sys.modules.keys() & {'babel', 'dateparser', 'python_calamine', 'xlrd', 'openpyxl'})"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout.split() == []
    )
