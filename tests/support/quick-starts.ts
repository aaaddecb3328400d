/** Node parses these certificates at every start, so twice for each build, and only npm has a use for them. */
export default function setup({ provide }) {
  provide("extraCertificates", process.env.NODE_EXTRA_CA_CERTS);
  delete process.env.NODE_EXTRA_CA_CERTS;
}
