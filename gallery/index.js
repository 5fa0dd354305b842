"use strict";

const [query, block, count] = document.querySelector("search").children;
const cards = [...document.querySelectorAll(".card")];

function filter() {
  const words = query.value.toLowerCase().split(/\s+/);
  for (const card of cards) {
    const text = card.dataset.words.toLowerCase();
    const hasBlock = !block.value || card.dataset.blocks.split(" ").includes(block.value);
    card.hidden = !(hasBlock && words.every((word) => text.includes(word)));
  }
  for (const group of document.querySelectorAll("section")) group.hidden = !group.querySelector(".card:not([hidden])");
  count.value = `${cards.filter((card) => !card.hidden).length} of ${cards.length} examples`;
}

document.addEventListener("input", filter);
document.addEventListener("click", ({ target }) => {
  if (!target.matches("[data-topic]")) return;
  query.value = target.textContent;
  filter();
});
addEventListener("pageshow", filter); // by then the browser has put back what was typed before leaving the page
