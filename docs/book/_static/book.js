// On a phone the contents cover the page, so they close once a link is chosen.
document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href]");
  link?.closest("dialog")?.close();
});

// The style sheet shrinks a formula to its column, once it knows its width.
addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  for (const formula of document.querySelectorAll("div.math > mjx-container")) {
    const { fontSize, minWidth } = getComputedStyle(formula);
    const own = formula.querySelector("mjx-math").getBoundingClientRect().width;
    // One with a number fills its line, and has a least width instead.
    const width = parseFloat(minWidth) || own;
    formula.style.setProperty("--ems", width / parseFloat(fontSize) + 0.3);
    formula.style.setProperty("--size", formula.style.fontSize || "1em");
    formula.classList.add("measured");
  }
  for (const formula of document.querySelectorAll(":is(p, li) span.math > mjx-container")) {
    const room = formula.closest("p, li").clientWidth;
    formula.classList.toggle("wide", formula.getBoundingClientRect().width > room);
  }
});

// Paper is white, and a printed chapter needs its parameters and imports.
addEventListener("beforeprint", () => {
  const page = document.documentElement.dataset;
  const theme = page.theme;
  const folded = document.querySelectorAll(
    ":is(.tag_parameters, .tag_setup) details:not([open])",
  );
  page.theme = "light";
  folded.forEach((cell) => (cell.open = true));
  const restore = () => {
    page.theme = theme;
    folded.forEach((cell) => (cell.open = false));
  };
  addEventListener("afterprint", restore, { once: true });
});
