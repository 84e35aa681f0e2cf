// A solver in a worker for each of the device's cores.
import {solverFor} from "ldcore/solver"

// More would add little but their start.
const MOST_WORKERS = 16

// This runs in a worker. Its first message holds the plan, and each later one names a solver's method.
function serve(makeSolver) {
  let solver
  self.onmessage = async ({data: {plan, module, method, task}}) => {
    try {
      if (plan) solver = await makeSolver(plan, module)
      self.postMessage({result: plan ? null : solver[method](task)})
    } catch ({message}) {
      self.postMessage({failure: message})
    }
  }
}

function startWorker(address) {
  const worker = new Worker(address)
  const waiting = []
  worker.onmessage = ({data: {result, failure}}) => {
    const {resolve, reject} = waiting.shift()
    if (failure) reject(new Error(failure))
    else resolve(result)
  }
  worker.onerror = () => {
    for (const {reject} of waiting.splice(0)) reject(new Error("this page may not start workers"))
  }
  const ask = (message) => new Promise((resolve, reject) => {
    waiting.push({resolve, reject})
    worker.postMessage(message)
  })
  return {ask, end: () => worker.terminate()}
}

// It rejects if the browser has no SIMD, or if a policy forbids WebAssembly or workers.
export async function startWorkers(plan) {
  const module = await WebAssembly.compile(Uint8Array.from(atob(plan.code), (letter) => letter.charCodeAt(0)))
  // A worker from a Blob runs in a page from a disk too.
  const address = URL.createObjectURL(new Blob([`(${serve})(${solverFor})`], {type: "text/javascript"}))
  const workers = Array.from({length: Math.min(navigator.hardwareConcurrency || 2, MOST_WORKERS)}, () => startWorker(address))
  const end = () => {
    for (const worker of workers) worker.end()
    URL.revokeObjectURL(address)
  }
  try {
    await Promise.all(workers.map(({ask}) => ask({plan, module})))
  } catch (error) {
    end()
    throw error
  }
  let turn = 0
  return {
    count: workers.length,
    // For work too brief to be worth a message.
    here: await solverFor(plan, module),
    run(method, task) {
      turn = (turn + 1) % workers.length
      return workers[turn].ask({method, task})
    },
    end,
  }
}
