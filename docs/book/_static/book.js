// On a phone the contents cover the page, so they close once a link is chosen.
document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href]");
  link?.closest("dialog")?.close();
});
