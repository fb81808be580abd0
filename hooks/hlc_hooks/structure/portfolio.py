"""The decision tree that chooses an algorithm for a cluster, and the file that holds it."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

import hlc_plugin as hlc
from hlc_hooks.structure.features import COUNT, DUAL, NAMES, Features, group_of

LABELS = ("allsol", "pertuple", "neither")
ALLSOL, PERTUPLE, NEITHER = range(3)
FORMAT, VERSION = "hlc-portfolio-tree", 1
SHIPPED = Path(__file__).with_name("tree.json")


def read_tree(path: Path) -> dict[str, list[Any]]:
    """The nodes as columns. A test sends `feature <= threshold` to the next node; a leaf has the feature -1."""
    columns: dict[str, list[Any]] = {"tested": [], "thresholds": [], "answers": []}

    def add(node: dict[str, Any]) -> None:
        at, is_leaf = len(columns["tested"]), "label" in node
        columns["tested"].append(-1 if is_leaf else NAMES.index(node["feature"]))
        columns["thresholds"].append(math.nan if is_leaf else float(node["threshold"]))
        columns["answers"].append(LABELS.index(node["label"]) if is_leaf else -1)
        if not is_leaf:
            add(node["at_most"])
            columns["answers"][at] = len(columns["tested"])
            add(node["above"])

    try:
        document = json.loads(path.read_text(encoding="utf-8"))
        if (document["format"], document["version"]) != (FORMAT, VERSION):
            raise ValueError(f"it is {document['format']} version {document['version']}")
        add(document["tree"])
    except OSError as error:
        raise hlc.InputError(f"cannot read the tree {path}: {error.strerror}") from None
    except (KeyError, TypeError, ValueError, RecursionError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise hlc.InputError(f"{path} is not a portfolio tree of version {VERSION}: {cause}") from None
    return columns


class Classifier(hlc.Struct):
    """Walks the tree, and computes only the groups of features that it meets."""

    features: Features
    tested: hlc.Ints
    thresholds: hlc.Floats
    #: A leaf's label, or where a test sends the values above its threshold.
    answers: hlc.Ints
    #: The features of each cluster, and a bit for each group that is up to date.
    values: hlc.Floats
    known: hlc.Ints

    @classmethod
    def of(cls, features: Features, path: Path, clusters: int) -> "Classifier":
        known = np.zeros(clusters, np.int64)
        return cls(features=features, values=np.zeros(clusters * COUNT), known=known, **read_tree(path))

    def label(self, search: hlc.Search, cluster: int) -> int:
        values, node = self.values[cluster * COUNT : (cluster + 1) * COUNT], 0
        self.known[cluster] &= -hlc.bit(DUAL)
        while self.tested[node] >= 0:
            group = group_of(self.tested[node])
            if self.known[cluster] & hlc.bit(group) == 0:
                self.features.compute(search, group, values)
                self.known[cluster] |= hlc.bit(group)
            node = node + 1 if values[self.tested[node]] <= self.thresholds[node] else self.answers[node]
        return self.answers[node]
