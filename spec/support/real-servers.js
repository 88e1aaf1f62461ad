// nginx and `rclone serve s3`, each serving a folder on a free port of the loopback. The benchmark uses them too.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const net = require('node:net');
const os = require('node:os');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');

const KEYS = { accessKeyId: 'dummy-key', secretAccessKey: 'dummy-secret' };

/** With these, the SDK looks nowhere but at `endpoint`. */
function awsEnvironment(endpoint) {
  return {
    AWS_ENDPOINT_URL: endpoint,
    AWS_ENDPOINT_URL_S3: endpoint,
    AWS_ACCESS_KEY_ID: KEYS.accessKeyId,
    AWS_SECRET_ACCESS_KEY: KEYS.secretAccessKey,
    AWS_REGION: 'us-east-1',
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_CONFIG_FILE: os.devNull,
    AWS_SHARED_CREDENTIALS_FILE: os.devNull,
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
  };
}

async function freePort() {
  const server = net.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

function isListening(port) {
  const socket = net.connect(port, '127.0.0.1');
  return once(socket, 'connect').then(
    () => Boolean(socket.destroy()),
    () => false,
  );
}

/** `argumentsFor` gets the port, and an empty folder for the server's own files. */
async function start(program, argumentsFor) {
  const [port, work] = [await freePort(), fs.mkdtempSync(path.join(os.tmpdir(), 'tarwalker-server-'))];
  const child = spawn(program, argumentsFor(port, work), { stdio: ['ignore', 'ignore', 'pipe'] });
  let complaints = '';
  child.stderr.on('data', (text) => (complaints += text));
  const exited = once(child, 'close');
  await once(child, 'spawn');
  while (!(await isListening(port))) {
    if (child.exitCode !== null) throw new Error(`${program} did not start: ${complaints}`);
    await sleep(20);
  }
  const stop = async () => {
    child.kill();
    await exited;
    fs.rmSync(work, { recursive: true });
  };
  return { origin: `http://127.0.0.1:${port}`, work, stop };
}

/** `locations` is more of the server's configuration. `takeLog` gives what was asked for since the last call. */
async function startNginx(root, locations = '') {
  const server = await start('nginx', (port, work) => {
    const folders = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path ${work};`);
    fs.writeFileSync(
      path.join(work, 'nginx.conf'),
      `daemon off; master_process off; pid ${work}/pid; events {}
       http {
         ${folders.join(' ')} sendfile on;
         log_format sent '$uri $body_bytes_sent'; access_log ${work}/log sent;
         server { listen 127.0.0.1:${port}; root ${root}; location = /mark { return 204; } ${locations} }
       }`,
    );
    return ['-p', work, '-c', 'nginx.conf', '-e', 'stderr'];
  });
  const takeLog = async () => {
    // nginx has one thread, so it has logged all that ended before this.
    await fetch(`${server.origin}/mark`);
    const log = path.join(server.work, 'log');
    const lines = fs.readFileSync(log, 'latin1').match(/^(?!\/mark ).+/gm) ?? [];
    fs.truncateSync(log);
    return { requests: lines.length, bytes: lines.reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0) };
  };
  return { ...server, takeLog };
}

/** Each folder in `root` is a bucket. */
function startRclone(root) {
  return start('rclone', (port, work) => [
    ...['serve', 's3', root, '--addr', `127.0.0.1:${port}`, '--config', path.join(work, 'none'), '--cache-dir', work],
    ...['--auth-key', `${KEYS.accessKeyId},${KEYS.secretAccessKey}`],
  ]);
}

module.exports = { awsEnvironment, startNginx, startRclone };
