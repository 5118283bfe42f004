const form = document.getElementById("filters");
const findings = [...document.querySelectorAll(".finding")].map((node) => [node, node.textContent.toLowerCase()]);

function filter() {
  const kinds = new Set([...form.querySelectorAll("[name=kind]:checked")].map((box) => box.value));
  const words = form.elements.text.value.toLowerCase().split(/\s+/);
  const showsSeen = form.elements.seen?.checked;
  let shown = 0;
  for (const [node, text] of findings) {
    const isWanted = kinds.has(node.dataset.kind) && (showsSeen || !("seen" in node.dataset));
    node.hidden = !(isWanted && words.every((word) => text.includes(word)));
    shown += !node.hidden;
  }
  form.querySelector("output").value = `${shown} of ${findings.length} shown`;
}

form.addEventListener("input", filter);
form.addEventListener("submit", (event) => event.preventDefault());
for (const link of document.querySelectorAll("[data-only]")) {
  link.addEventListener("click", () => {
    form.elements.text.value = `${link.dataset.only}:`;
    form.querySelectorAll("[name=kind]").forEach((box) => (box.checked = true));
    filter();
  });
}
filter();
