// Whether the server is there, and what it says of itself.
import { status } from "./server.js";

// Milliseconds between looks, while it answers and while it does not.
const [PACE, ANXIOUS_PACE] = [4000, 1000];

class Connection extends EventTarget {
  /** Nothing can be asked of it: it does not answer, or it `needsLogin`. */
  isAway = false;
  needsLogin = false;
  status = {};
  #timer;

  /** Sends "change", and first "return" if the server is back or is another one. */
  async look() {
    clearTimeout(this.#timer);
    const [found, error] = await status().then((found) => [found], (error) => [null, error]);
    const needsLogin = error?.status === 401;
    const isBack = found &&
      (this.isAway || (this.status.started ?? found.started) !== found.started);
    const isNews = this.isAway === Boolean(found) || needsLogin !== this.needsLogin ||
      (found && JSON.stringify(found) !== JSON.stringify(this.status));
    [this.isAway, this.needsLogin, this.status] = [!found, needsLogin, found ?? this.status];
    if (isBack) this.dispatchEvent(new Event("return"));
    if (isNews) this.dispatchEvent(new Event("change"));
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => document.hidden || this.look(), found ? PACE : ANXIOUS_PACE);
  }
}

export const connection = new Connection();
document.addEventListener("visibilitychange", () => document.hidden || connection.look());
connection.look();
