// It caches nothing: an old page must not show an old state. It lets phones show notifications.
self.addEventListener("fetch", (event) => {
  const fetching = /** @type {any} */ (event);
  if (fetching.request.mode !== "navigate") return;
  const words = "Spot's ward server cannot be reached. Check the Wi-Fi, and load this page again.";
  fetching.respondWith(fetch(fetching.request).catch(() => new Response(words, { status: 503 })));
});
