// Getting attention, and recording a spoken request.

const RATE_HZ = 16_000;
const LONGEST_MS = 10_000;
/** @type {AudioContext | undefined} */
let audio;

// Browsers allow sound only after a tap or a key.
for (const kind of ["click", "keydown"]) {
  addEventListener(kind, () => {
    audio ??= new AudioContext();
    audio.resume();
  });
}

export const canSound = () => audio?.state === "running";

/** @param {number[]} pitchesHz */
export function beep(pitchesHz) {
  if (!audio) return;
  for (const [index, frequency] of pitchesHz.entries()) {
    const tone = new OscillatorNode(audio, { frequency });
    tone.connect(new GainNode(audio, { gain: 0.2 })).connect(audio.destination);
    tone.start(audio.currentTime + 0.22 * index);
    tone.stop(audio.currentTime + 0.22 * index + 0.18);
  }
  navigator.vibrate?.([200, 100, 200]);
}

/** @param {string} text */
export async function announce(text) {
  beep([523, 784]);
  scrollTo(0, 0); // to the banners
  if (document.hidden && window.Notification?.permission === "granted") {
    (await navigator.serviceWorker.ready).showNotification(text);
  }
}

/** The server recognises it, since a browser's own recogniser would send it off the ward. */
export async function record() {
  const stream = await navigator.mediaDevices?.getUserMedia({ audio: true }).catch(() => null);
  if (!stream) throw new Error("the microphone cannot be used; allow it, or type");
  const recorder = new MediaRecorder(stream);
  /** @type {Promise<Blob>} */
  const recorded = new Promise((resolve) => {
    recorder.ondataavailable = (event) => resolve(event.data);
  });
  const stop = () => {
    if (recorder.state !== "inactive") recorder.stop();
    for (const track of stream.getTracks()) track.stop();
  };
  recorder.start();
  setTimeout(stop, LONGEST_MS);
  return { stop, wav: recorded.then(asWav) };
}

/** @param {Blob} sound */
async function asWav(sound) {
  const decoder = new OfflineAudioContext(1, 1, RATE_HZ);
  const samples = (await decoder.decodeAudioData(await sound.arrayBuffer())).getChannelData(0);
  const pcm = Int16Array.from(samples, (value) => 32767 * Math.max(-1, Math.min(1, value)));
  const words = (/** @type {number[]} */ ...values) => Uint32Array.from(values);
  const format = words(16, 0x0001_0001, RATE_HZ, 2 * RATE_HZ, 0x0010_0002); // mono, 16 bits
  const head = ["RIFF", words(36 + pcm.byteLength), "WAVEfmt ", format];
  return new Blob([...head, "data", words(pcm.byteLength), pcm], { type: "audio/wav" });
}
