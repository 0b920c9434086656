export { createServer, type Server } from './embedding/create-server.ts';
