"""Turns the fields of the re-plan page into those that the API's form has."""

import json

from services.dashboard.views.plan_view import PlanView
from services.dashboard.views.revising.breakdown import added_vehicle, with_new_hours
from services.dashboard.views.revising.late_order import read_order
from services.dashboard.views.revising.typed import now_of, under
from services.usecases.forms import Form

_TYPED = ("order.", "added.", "shift.")
_ONE_A_LINE = ("remove", "returned")


def as_replan(view: PlanView, form: Form) -> Form:
    fields = {name: texts for name, texts in form.fields.items() if not name.startswith(_TYPED)}
    now = now_of(fields.get("now", [""])[0], view.plan)
    fields["now"] = [str(now)]
    for name in fields.keys() & _ONE_A_LINE:
        fields[name] = [line.strip() for text in fields[name] for line in text.splitlines()]
    documents: dict[str, object] = {}
    if typed := under("order", form.fields):
        order = read_order(view, typed, now)
        documents |= {"orders": [order.package], "locations": order.locations}
        documents["extra_columns"] = order.own_columns
    vehicles = []
    if typed := under("shift", form.fields):
        vehicles.append(with_new_hours(view, typed))
    if (typed := under("added", form.fields)).keys() - {"like"}:
        vehicle, own = added_vehicle(view, typed, now)
        vehicles.append(vehicle)
        documents["vehicle_columns"] = own and {vehicle.id: own}
    documents["vehicles"] = [vehicle.model_dump(exclude_defaults=True) for vehicle in vehicles]
    return Form(fields | {name: [json.dumps(each)] for name, each in documents.items() if each}, form.files)
