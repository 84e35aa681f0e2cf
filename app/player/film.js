// Play runs t₀ through one period of the forcing in this time.
const FILM_MS = 6000

// Calls `show` with t₀ for each frame of the screen, and then `end`. It gives a function that stops it early, without `end`.
export function playFilm(first, period, show, end) {
  const began = performance.now()
  let request = requestAnimationFrame(function next() {
    const share = (performance.now() - began) / FILM_MS
    if (share < 1) request = requestAnimationFrame(next)
    show(share < 1 ? Number(((first + share * period) % period).toFixed(6)) : first)
    if (share >= 1) end()
  })
  return () => cancelAnimationFrame(request)
}
