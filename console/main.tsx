import { render } from "preact";

render(<h1>Edgeframe</h1>, document.body);
