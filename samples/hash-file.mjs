// The handler of hash-inventory.mjs. It runs on any thread, and what it returns goes to `onResult`.
export default (file) => file.hash('sha256');
