// Nothing under test may reach a real cloud: unless a test starts a stand-in, every endpoint is a closed local port.
const closedPort = "http://127.0.0.1:9";

for (const name of Object.keys(process.env)) {
  if (/^(AWS_|ACTIONS_|GITHUB_|INPUT_|STATE_)/.test(name)) delete process.env[name];
}

Object.assign(process.env, {
  AWS_ENDPOINT_URL: closedPort,
  AWS_EC2_METADATA_SERVICE_ENDPOINT: closedPort,
  AWS_EC2_METADATA_DISABLED: "true",
  BOOTSTRAP_VZ_GUEST_NETWORK: "restrict=on",
  AWS_CONFIG_FILE: "/dev/null",
  AWS_SHARED_CREDENTIALS_FILE: "/dev/null",
});
