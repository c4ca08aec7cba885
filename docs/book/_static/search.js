// The search page. tools/pages/search.py writes ENTRIES.
(() => {
  const MOST = 50;

  // A number such as 3.3.4 or A.2 is one word.
  const words = (text) =>
    text.toLowerCase().match(/[\p{L}\p{N}_]+(?:\.\d+)*/gu) ?? [];
  const stem = (word) =>
    word.length > 4 ? word.replace(/(ies|es|s|y|ing|ed|e)$/, "") : word;

  const SHORT_FORMS = {
    thm: "theorem", lem: "lemma", prop: "proposition", cor: "corollary",
    rem: "remark", def: "definition", defn: "definition", sec: "section",
    app: "appendix", fig: "figure", eq: "equation", eqn: "equation",
  };

  // As the index spells it: "Thm. 2.2", "lemma3.2", "lemma a1", "(4.7)" or "pk.tune()".
  function spelt(query) {
    const kinds = Object.entries(SHORT_FORMS).flat().join("|");
    const numbered = new RegExp(`\\b(${kinds})[.\\s]*\\(?(?:([a-c])\\.?)?(\\d[.\\d]*)`, "g");
    const inFull = (_, kind, letter, number) =>
      `${SHORT_FORMS[kind] ?? kind} ${letter ? `${letter}.` : ""}${number}`;
    return query
      .trim()
      .toLowerCase()
      .replace(/^(pk|paperkit)\./, "")
      .replace(/^§/, "section ")
      .replace(/^\((?=\d)/, "equation ")
      .replace(numbered, inFull);
  }

  function count(term, list) {
    if (/\d/.test(term) || term.length < 3) {
      return list.filter((word) => word === term).length;
    }
    const start = stem(term);
    return list.filter((word) => word.startsWith(start)).length;
  }

  function score(entry, terms) {
    const phrase = terms.join(" ");
    const name = words(entry.name).join(" ");
    if (name === phrase) return 1000;
    const isNumbered = entry.name.includes(" ");
    if (name.endsWith(` ${phrase}`)) {
      return /^(Equation|Figure)/.test(entry.name) ? 400 : 500;
    }
    if (isNumbered) return 0; // its section is found by its words
    const title = words(entry.title);
    const text = words(entry.text.join(" "));
    let total = 0;
    for (const term of terms) {
      const [inTitle, inText] = [count(term, title), count(term, text)];
      if (!inTitle && !inText) return 0;
      total += (inTitle ? 6 : 0) + Math.log(1 + inText);
    }
    if (text.join(" ").includes(phrase)) total += 3;
    return entry.url.startsWith("notebooks/") ? total + 1 : total;
  }

  function snippet(entry, terms) {
    const found = (sentence) =>
      terms.filter((term) => count(term, words(sentence))).length;
    const counts = entry.text.map(found);
    let best = counts.indexOf(Math.max(...counts));
    if (entry.name) {
      const [kind] = entry.name.split(" ");
      best = Math.max(0, entry.text.findIndex((text) => text.startsWith(kind)));
    }
    return entry.text.slice(best, best + 3).join(" ");
  }

  function add(parent, tag, text = "") {
    const element = parent.appendChild(document.createElement(tag));
    element.textContent = text;
    return element;
  }

  const query = new URLSearchParams(location.search).get("q") ?? "";
  document.querySelector(".bd-search-container input").value = query;
  const terms = words(spelt(query));
  if (!terms.length) return;

  // A statement and the section that holds it are one result.
  const places = new Set();
  const hits = ENTRIES.map((entry) => [score(entry, terms), entry])
    .filter(([points]) => points > 0)
    .sort(([first], [second]) => second - first)
    .filter(([, { place }]) => !places.has(place) && places.add(place));
  let summary = `${hits.length} ${hits.length === 1 ? "result" : "results"}.`;
  if (hits.length > MOST) summary += ` Here are the best ${MOST}.`;
  document.getElementById("search-summary").textContent = summary;
  for (const [, entry] of hits.slice(0, MOST)) {
    const item = add(document.getElementById("hits"), "li");
    add(item, "a", entry.title).href = entry.url;
    if (entry.page !== entry.title) add(item, "small", ` in ${entry.page}`);
    add(item, "p", snippet(entry, terms)).className = "context";
  }
})();
