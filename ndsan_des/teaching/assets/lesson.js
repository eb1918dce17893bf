// A lesson's words. Nothing of the run is shown until the student has committed to a prediction.

import { byId, html, picture, refill, remembered } from "../../views/pages/assets/scripts/dom.js";

const paragraphs = (texts) => texts.map((text) => html("p", {}, text));

export class LessonCard {
  tabs = [...document.querySelectorAll("[data-part]")];

  constructor() {
    for (const tab of this.tabs) tab.addEventListener("click", () => this.#turnTo(tab.dataset.part));
    byId("predict").addEventListener("submit", (event) => {
      event.preventDefault();
      remembered(this.key, byId("prediction").value);
      this.#commit(byId("prediction").value);
      byId("play").focus();
    });
  }

  /** `answer` gives the paragraphs, and `check`, if there is one, the findings of each challenge. */
  show(lesson, { onCommit, answer, check } = {}) {
    Object.assign(this, { lesson, onCommit, answer, check, isCommitted: !lesson });
    byId("lesson").hidden = byId("preview").hidden = !lesson;
    if (!lesson) return;
    this.key = `prediction ${lesson.question}`;
    refill(byId("question"), paragraphs(lesson.question));
    refill(byId("preview-network"), lesson.network && picture(lesson.network));
    refill(byId("lesson-answer"));
    byId("lesson-code").textContent = lesson.code;
    byId("prediction").value = byId("predicted").textContent = "";
    this.showFindings();
    this.#turnTo("question");
    const prediction = remembered(this.key);
    if (prediction) this.#commit(prediction);
  }

  #commit(prediction) {
    this.isCommitted = byId("preview").hidden = true;
    byId("predicted").textContent = byId("predicted").title = `You predicted: ${prediction}`;
    this.#turnTo("question");
    this.onCommit();
  }

  async #turnTo(part) {
    const { lesson, isCommitted } = this;
    for (const tab of this.tabs) {
      const isChosen = tab.dataset.part === part;
      Object.assign(tab, { ariaPressed: isChosen, disabled: !isCommitted && !isChosen });
      tab.hidden = tab.dataset.part === "challenge" && !lesson.challenges.length;
      byId(`lesson-${tab.dataset.part}`).hidden = !isChosen;
    }
    [byId("predict").hidden, byId("invitation").hidden] = [isCommitted, !isCommitted];
    if (part !== "answer") return;
    refill(byId("lesson-answer"), html("p", { class: "aside" }, "Working out the figures…"));
    const answer = await this.answer().catch(({ message }) => [message]);
    if (lesson === this.lesson) refill(byId("lesson-answer"), paragraphs(answer));
  }

  /** Without findings, the challenges are shown as not checked. A tick, once earned, stays. */
  showFindings(findings = [], aside = "") {
    if (!this.lesson) return;
    const items = this.lesson.challenges.map((task, n) => {
      const own = findings[n] ?? [];
      const isMet = own.length > 0 && own.every(([isMet]) => isMet);
      const wasMet = remembered(`met ${task}`, isMet || undefined);
      const lines = own.map(([isMet, text]) => html("li", { class: isMet ? "met" : "unmet" }, text));
      return html("li", { class: isMet || wasMet ? "met" : "" }, (isMet || wasMet) && html("b", {}, isMet ? "Solved. " : "Solved earlier. "), task, html("ul", {}, lines));
    });
    const button = this.check && html("button", { id: "check", class: "primary", onclick: () => this.#check() }, "Check my model");
    const hint = this.check ? "Change the model's text, and then check it." : "To change the model and have it checked, open this lesson in ndsan explore.";
    const hadFocus = document.activeElement.id === "check";
    refill(byId("lesson-challenge"), html("ol", {}, items), html("p", { class: "aside" }, button, aside || hint));
    if (hadFocus) button.focus();
  }

  async #check() {
    this.showFindings([], "Running it…");
    try {
      this.showFindings(await this.check());
    } catch (error) {
      if (error.name !== "AbortError") this.showFindings([], error.message);
    }
  }
}
