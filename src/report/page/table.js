// A table that sorts by any column, and shows a page of rows at a time.

const collator = new Intl.Collator("en", { numeric: true });

class PagedTable {
  rows = [];
  page = 0;
  current = null;

  /**
   * A column has a `title`, a `value(row)` to sort by, and perhaps `show(row)` and `isNumber`.
   * A value of null shows as a dash, and sorts last either way.
   */
  constructor(container, columns, { pageSize, onPick }) {
    Object.assign(this, { columns, pageSize, onPick });
    this.headers = columns.map((column) => {
      const button = element("button", { onclick: () => this.sortBy(column) }, column.title);
      return element("th", { scope: "col", className: column.isNumber ? "number" : "" }, button);
    });
    this.body = element("tbody");
    this.position = element("span", { role: "status" });
    this.back = element("button", { onclick: () => this.turnTo(this.page - 1) }, "Previous");
    this.forward = element("button", { onclick: () => this.turnTo(this.page + 1) }, "Next");
    const table = element("table", {}, element("thead", {}, element("tr", {}, ...this.headers)), this.body);
    container.append(
      element("div", { className: "scroller" }, table),
      element("div", { className: "pager" }, this.position, this.back, this.forward),
    );
  }

  show(rows) {
    this.rows = [...rows];
    if (this.order) {
      const { column, sign } = this.order;
      const compare = column.isNumber ? (a, b) => a - b : collator.compare;
      this.rows.sort((first, second) => {
        const [a, b] = [column.value(first), column.value(second)];
        return a === null || b === null ? (a === null) - (b === null) : sign * compare(a, b);
      });
    }
    this.turnTo(0);
  }

  sortBy(column) {
    const sign = this.order?.column === column ? -this.order.sign : column.isNumber ? -1 : 1;
    this.order = { column, sign };
    this.headers.forEach((header) => header.removeAttribute("aria-sort"));
    this.headers[this.columns.indexOf(column)].setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    this.show(this.rows);
  }

  /** Marks a row, or none, and turns to its page. */
  mark(row) {
    this.current = row;
    const index = this.rows.indexOf(row);
    this.turnTo(index < 0 ? this.page : Math.floor(index / this.pageSize));
  }

  turnTo(page) {
    this.page = page;
    const [first, total] = [page * this.pageSize, this.rows.length];
    const shown = this.rows.slice(first, first + this.pageSize);
    this.body.replaceChildren(...shown.map((row) => this.line(row)));
    const isOnePage = total <= this.pageSize;
    const range = `${whole(first + 1)} to ${whole(first + shown.length)} of ${whole(total)}`;
    this.position.textContent = total === 0 ? "Nothing matches." : isOnePage ? "" : range;
    this.back.hidden = this.forward.hidden = isOnePage;
    this.back.disabled = page === 0;
    this.forward.disabled = first + shown.length >= total;
  }

  line(row) {
    const cells = this.columns.map((column) => {
      const value = column.value(row);
      const content = value === null ? "–" : (column.show?.(row) ?? (column.isNumber ? whole(value) : value));
      return element("td", column.isNumber ? { className: "number" } : { title: value ?? "" }, content);
    });
    const line = element("tr", {}, ...cells);
    if (row === this.current) line.setAttribute("aria-current", "true");
    if (this.onPick) {
      line.tabIndex = 0;
      line.onclick = () => this.onPick(row);
      line.onkeydown = (event) => event.key === "Enter" && this.onPick(row);
    }
    return line;
  }
}
