import { startServer } from "../../src/lsp/server.ts";

startServer();
