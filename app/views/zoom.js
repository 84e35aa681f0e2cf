// Reports the window once for all four of its ends, unless the server itself just set it.
export default ({frame, zoom, x_range, y_range}) => {
  zoom.timer ??= setTimeout(() => {
    zoom.timer = null
    const ends = [x_range.start, x_range.end, y_range.start, y_range.end]
    if (String(ends) !== String(frame.tags[1])) {
      zoom.tags = [...ends, performance.now()]
    }
  }, 30)
}
