"""The models behind bids, in MLflow's registry."""

import re
from datetime import date

from jointbid.experiments.record.store import Store

ALIAS = "newest"


def model_name(study_name: str) -> str:
    """Return the name under which a study's model is registered, such as `jointbid-demo`.

    The name is part of a URL, so only the letters and digits of the study's name are kept.
    """
    return "-".join(["jointbid", *re.findall("[a-z0-9]+", study_name.lower())])


def register(store: Store, study_name: str, run_id: str, day: date) -> None:
    """Register the model of a retrain's run for delivery day `day`, unless it is registered already.

    The alias `newest` moves to it, unless that names the model of a later day.
    """
    client, name = store.client, model_name(study_name)
    if not (known := client.search_registered_models(f"name = '{name}'")):
        client.create_registered_model(name, description="The classifier behind each of LCS's bids.")
    versions = client.search_model_versions(f"name = '{name}' AND run_id = '{run_id}'")
    tags = {"delivery_date": str(day)}
    version = versions[0] if versions else client.create_model_version(name, f"runs:/{run_id}/model", run_id, tags)
    newest = client.get_model_version_by_alias(name, ALIAS) if known and ALIAS in known[0].aliases else None
    if not newest or newest.tags.get("delivery_date", "") <= str(day):
        client.set_registered_model_alias(name, ALIAS, version.version)
