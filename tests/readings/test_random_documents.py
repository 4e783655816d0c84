"""What the module plans is never more open than the document, or else the plan or the staged apply fails."""

import os
import random

from support.documents import ANCHORS, BULK, START, Planning, operation
from support.printed import Printed, refusals

# For random operations: harmless lines, and then those that Terraform and the function may differ on.
PLAIN = ["summary:", "description: a, *b* <<c", "# security: []", "x-note: |\n  security: []", "tags: [on, 010]"]
SECURITY = ["security: []", "security: [oauth: [a], key: []]", "security:\n- oauth: [a, b]", "security: [{}]"]
MERGES = ["<<: *open", "<<: *strict", "<<: *common", "<<: *nested", "<<: {security: [oauth: [inline]]}"]
ODD = [
    *[
        "<<: *hollow",
        "<<: [*strict, *open]",
        "<<: *number",
        "security: [<<: {oauth: [a]}]",
        "security: [oauth: [a<<b]]",
    ],
    *[f"security: [oauth: [{scope}]]" for scope in ("n", "1.10", "1e3", ".inf", "!!str on", "!!binary YQ==", "a?b")],
    *["security:\n- oauth:\n  - >-\n    010", "security: [{oauth:[a]}]", "security: [oauth: [2030-1-1 1:2:3+01:00]]"],
]


def random_document(chance):
    def lines(odd):
        groups = [PLAIN, SECURITY, MERGES]
        chosen = [chance.choice(group) for group in groups if chance.random() < 0.7]
        kept = [line for line in chosen if not odd or line[:3] != odd[:3]] + [odd or "operationId: a"]
        return "\n".join(chance.sample(kept, len(kept)))

    operations = [operation(f"/p{n}", lines(None)) for n in range(8)] + [operation("/odd", lines(chance.choice(ODD)))]
    return START + ANCHORS + "security: [oauth: [all]]\npaths:\n" + "".join(operations[: chance.choice([8, 9, 9])])


class RandomDocuments(Planning):
    def test_random_documents_are_planned_as_they_are_meant_or_not_at_all(self):
        chance = random.Random(int(os.environ.get("SEED", "7515")))
        documents = [random_document(chance) for _ in range(24)]
        are_staged = [n % 2 == 0 for n in range(len(documents))]
        blocks = self.blocks(documents, are_staged)
        refused = refusals(self.folder, blocks)
        printed = Printed(self.folder, [None if n in refused else block for n, block in enumerate(blocks)])

        deployed = [n for n in range(len(blocks)) if n not in refused]
        live = [n for n in deployed if not are_staged[n] or self.self_check(printed, n) == "ready"]
        for n in live:
            with self.subTest(documents[n].replace(BULK, "")):
                self.assertEqual(*self.rows(printed, n))
        self.assertGreater(len(live), len(documents) / 4)
