// The page's theme letters the axes in the browser. This keeps its colours, but not its sizes.
export default ({figure, axes, bars}) => {
  const [size] = figure.tags
  const [small, large] = [`${size}px`, `${Math.round(1.15 * size)}px`]
  const {axis_label_text_color: text_color, axis_label_text_font: text_font} = axes[0]
  figure.title.setv({text_color, text_font, text_font_size: large, text_font_style: "normal"})
  for (const axis of axes) {
    axis.setv({axis_label_standoff: 2, axis_label_text_font_size: large})
    // A typeset label is an image, which keeps its old colour until it is made again.
    if (axis.inked !== text_color) axis.properties.axis_label.change.emit()
    axis.inked = text_color
  }
  for (const part of [...axes, ...bars]) part.major_label_text_font_size = small
}
