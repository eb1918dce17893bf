// The app: a model's text, the distribution that it gives, and a replay of any of its runs.

import { LessonCard } from "../../teaching/assets/lesson.js";
import { Address } from "../../views/pages/assets/scripts/address.js";
import { byId, connectSettings, html, refill } from "../../views/pages/assets/scripts/dom.js";
import { Replay } from "../../views/pages/assets/scripts/replay.js";
import { Distribution } from "./distribution.js";
import { Editor } from "./editor.js";
import { ModelFile, announce, download } from "./file.js";
import { NumbersForm } from "./numbers.js";
import { ask, drop, isDropped, messages } from "./questions.js";

const BEFORE = "Before the edit";
const PAUSE = 120; // milliseconds without a key, after which the text is run
const MOST_RECENT = 3; // runs that keep a tab

const isNumber = (id) => /^\d+$/.test(id ?? "");

class App {
  wanted = null; // the place to show once its runs have come
  recent = [];
  #timer = null;

  constructor() {
    this.replay = new Replay({
      onChoose: (run, against) => this.#showRuns(this.replay.placeIn(run, against)),
      onMove: () => this.wanted || this.address.follow({ model: this.file.key, ...this.replay.place }),
    });
    this.address = new Address((place) => this.#goTo(place));
    this.editor = new Editor(() => this.#edited());
    this.file = new ModelFile(this.editor, () => this.#rerun());
    this.numbers = new NumbersForm(this.editor);
    this.card = new LessonCard();
    this.distribution = new Distribution(this.replay.state, {
      onPick: (runs, isOverlay) => this.#pick(runs, isOverlay),
      onRebase: () => ((this.file.before = this.file.good), this.#rerun()),
    });
    this.replay.state.watch(["selection"], () => this.#showNumbers());
    this.#connectDownloads();
    this.#goTo(this.address.place);
  }

  async #goTo({ model = document.body.dataset.home, ...place }) {
    if (model === this.file.key) return this.#showRuns(place);
    this.#close();
    byId("library").hidden = model !== "library";
    byId("home").hidden = model === "library";
    if (model === "library") return;
    this.wanted = place;
    try {
      this.#open(model, await ask("open", { source: model }));
    } catch (error) {
      if (isDropped(error)) return;
      const draft = this.file.draftOf(model);
      if (draft) this.#open(model, draft.saved);
      announce(error.message);
    }
  }

  #close() {
    clearTimeout(this.#timer);
    drop("open", "survey", "replay", "check", "answer");
    this.file.close();
    this.replay.clear();
    this.distribution.show(null);
    this.recent = [];
    byId("bench").hidden = byId("actions").hidden = byId("replay").hidden = byId("no-replay").hidden = true;
    this.#setTitle("ndsan-des");
  }

  #open(key, opened) {
    const { lesson } = opened;
    this.file.open(key, opened);
    this.editor.showError(null);
    byId("bench").hidden = byId("actions").hidden = false;
    this.#setTitle(lesson ? `Lesson ${lesson.number}: ${lesson.title}` : opened.name);
    if (lesson && !this.wanted.run) this.wanted = { run: lesson.run, event: "0" };
    this.card.show(lesson, {
      onCommit: () => this.#rerun(),
      answer: async () => (await ask("answer", { source: key })).answer,
      check: async () => (await ask("check", { source: key, text: this.editor.text })).findings,
    });
    if (!lesson || !this.card.isCommitted) this.#rerun();
  }

  #setTitle(title) {
    document.title = byId("title").textContent = title;
  }

  #edited() {
    this.file.noteChange();
    drop("survey", "check");
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#rerun(), PAUSE);
  }

  /** Run the text. If it is at fault, the last good result stays, and is finished or made again. */
  async #rerun() {
    const { file, editor, card } = this;
    for (const id of ["download-replay", "download-report"]) byId(id).disabled = !card.isCommitted;
    byId("numbers").hidden = !card.isCommitted;
    this.replay.panels.withhold("distribution", !card.isCommitted);
    this.#showNotes([]);
    if (!card.isCommitted) return;
    card.showFindings();
    this.#showNumbers();
    try {
      await this.#survey(editor.text, () => editor.showError(null));
    } catch (error) {
      if (isDropped(error)) return;
      const { overview } = this.distribution;
      const fallback = file.good ?? file.saved.text;
      const hasFallback = fallback !== editor.text;
      editor.showError(error, hasFallback && (overview || file.good) ? "The last good result is shown." : "");
      this.distribution.showProgress(null);
      const isWhole = overview && overview.done === overview.total;
      if (hasFallback && !isWhole) await this.#survey(fallback).catch((error) => isDropped(error) || this.distribution.showProgress(null));
    }
  }

  async #survey(text, onAnswer) {
    const { file } = this;
    let isFirst = true;
    this.distribution.showProgress(true);
    for await (const overview of messages("survey", { source: file.key, text, before: file.before })) {
      this.distribution.show(overview);
      if (!isFirst) continue;
      isFirst = false;
      onAnswer?.();
      const isChanged = file.good !== null && file.good !== text;
      file.good = text;
      if (!overview.change) file.before = text;
      file.noteChange();
      if (!file.saved.lesson) this.#setTitle(overview.title);
      this.#showNotes(overview.notes);
      const place = this.wanted ?? this.replay.placeIn(this.replay.state.run.id, this.replay.state.other?.id);
      // A lesson's other cases are fixed, so an edit would not show in them.
      this.#showRuns(isChanged && place.run && !isNumber(place.run) ? { run: file.saved.lesson?.run } : place);
    }
  }

  /** A second click on the same thing gives another run of that kind. */
  #pick(runs, isOverlay) {
    const { run, other } = this.replay.state;
    const next = runs[(runs.indexOf((isOverlay ? other : run)?.id) + 1) % runs.length];
    const kept = other?.id === BEFORE ? BEFORE : undefined;
    const { select, pass } = run ? this.replay.place : {};
    this.#showRuns({ ...(isOverlay && run ? { run: run.id, against: next } : { run: next, against: kept }), select, pass });
  }

  /** The runs of a place, as a question. Without a run, it is the median of those made so far. */
  #question({ run, against }) {
    const { key, good, before } = this.file;
    const { figures, beside } = this.distribution.overview;
    run ||= `${(figures[0] ?? beside.find(({ runs }) => runs.length)).runs[0]}`;
    const isOverlaid = against && against !== run && (against !== BEFORE || (good !== before && isNumber(run)));
    return { source: key, text: good, before, runs: isOverlaid ? [run, against] : [run] };
  }

  async #showRuns(place) {
    this.wanted = place;
    if (!this.distribution.overview) return;
    const question = this.#question(place);
    const [run, against] = question.runs;
    try {
      if (JSON.stringify(question) === this.shown && this.replay.state.run) drop("replay");
      else this.replay.load(await ask("replay", question), this.#offered(question));
      this.shown = JSON.stringify(question);
      [byId("replay").hidden, byId("no-replay").hidden] = [false, true];
      this.wanted = null;
      this.replay.goTo({ ...place, run, against });
    } catch (error) {
      if (isDropped(error)) return;
      [byId("replay").hidden, byId("no-replay").hidden] = [true, false];
      byId("no-replay").textContent = `There is no replay: ${error.message}`;
      this.replay.clear();
    }
  }

  #offered({ runs, text, before }) {
    for (const id of runs.filter((id) => isNumber(id) && !this.recent.includes(id))) this.recent.push(id);
    while (this.recent.length > MOST_RECENT) this.recent.splice(this.recent.findIndex((id) => !runs.includes(id)), 1);
    return [
      ...this.recent.map((id) => ({ id, label: `Run ${id}` })),
      ...(this.file.saved.lesson?.cases ?? []),
      ...(text !== before && isNumber(runs[0]) ? [{ id: BEFORE, label: BEFORE, isOverlayOnly: true }] : []),
    ];
  }

  #showNumbers() {
    const { run, selection } = this.replay.state;
    this.numbers.show(selection?.name, run?.model.nodes[run.positionOf(selection?.name)]?.caption);
  }

  #showNotes(more) {
    const notes = [...this.file.saved.notes, ...more];
    byId("notes").hidden = !notes.length;
    byId("notes").firstChild.textContent = notes.length > 1 ? `${notes.length} notes: ${notes[0]}` : `Note: ${notes[0]}`;
    refill(byId("notes").lastChild, notes.map((note) => html("li", {}, note)));
  }

  #connectDownloads() {
    const questions = {
      replay: () => this.#question(this.wanted ?? this.replay.place),
      report: () => ({ source: this.file.key, text: this.file.good }),
    };
    for (const [kind, question] of Object.entries(questions)) {
      const button = byId("download");
      byId(`download-${kind}`).addEventListener("click", async () => {
        if (!this.distribution.overview) return;
        const name = `${this.file.saved.name.replace(/\.[^.]*$/, "")}-${kind}.html`;
        button.ariaBusy = true;
        try {
          download(name, (await ask(`download_${kind}`, question())).page);
        } catch (error) {
          if (isDropped(error)) return;
          announce(`There is no ${kind}: ${error.message}`, ["Dismiss", () => announce(null)]);
        }
        button.ariaBusy = false;
      });
    }
  }
}

connectSettings();
new App();
