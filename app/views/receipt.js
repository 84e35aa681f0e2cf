// Tells the server when a frame is on the screen.
export default ({frame, receipt}) => {
  const [number] = frame.tags
  requestAnimationFrame(() => setTimeout(() => { receipt.tags = [number] }))
}
