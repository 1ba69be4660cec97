// Runs in every page that a test opens, and tells the driver when the dashboard has answered.
(() => {
  // The first byte of Streamlit's request to run the script. Its page shows nothing of one until the server replies.
  const RERUN = 0x5a;
  // How much longer to wait for a run that was asked for and was not seen, as a very short one may not be.
  const UNSEEN_MS = 400;
  let [unanswered, unseen, events] = [false, false, 0];

  new MutationObserver(() => {
    unseen = false;
    events += 1;
  }).observe(document, { subtree: true, attributeFilter: ["data-test-script-state"] });

  window.WebSocket = class extends WebSocket {
    constructor(...given) {
      super(...given);
      this.addEventListener("message", () => {
        unanswered = false;
        events += 1;
      });
    }

    send(message) {
      if (message[0] === RERUN) unanswered = unseen = true;
      events += 1;
      super.send(message);
    }
  };

  // Asked every 25 ms. It counts these turns, and not the time, since a starved browser does nothing in between.
  window.isCalm = (asked) => {
    const stopped = document.querySelector("[data-test-script-state=notRunning]");
    // A skeleton holds the place of a table or a chart whose code is still loading.
    const coming = document.querySelector(["[data-testid=stSkeleton]", ...asked.work].join());
    const busy = !stopped || coming || unanswered || asked.events !== events;
    asked.events = events;
    asked.calmMs = busy ? 0 : asked.calmMs + 25;
    return asked.calmMs >= asked.quietMs + (unseen ? UNSEEN_MS : 0);
  };

  // With no graphics card, each frame of a spinner or a fade is drawn by the processor.
  const still = new CSSStyleSheet();
  still.replaceSync("*, ::before, ::after { animation-duration: 0s !important; transition: none !important }");
  document.adoptedStyleSheets.push(still);
})();
