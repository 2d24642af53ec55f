"""A source S, and A with 600 people and B with 400, 1 km apart in a line. A repair takes two days."""

from harness import METRES, table

AT = {"S": (0, 0), "A": (1000, 0), "B": (2000, 0), "W": (3000, 0)}
NODES = "id,role,head_m,demand,people / S,source,60,, / A,,,180,600 / B,,,120,400"
PIPES = "id,from,to,diam_mm / P1,S,A,200 / P2,A,B,200"


def town(nodes=NODES, pipes=PIPES, at=AT):
    """The tables get their coordinates here, by the ids in their first columns."""
    head, *rows = nodes.split(" / ")
    nodes = [f"{head},x,y", *("{},{},{}".format(row, *at[row.split(",")[0]]) for row in rows)]
    head, *rows = pipes.split(" / ")
    ends = ("{},{},{},{},{}".format(row, *at[row.split(",")[1]], *at[row.split(",")[2]]) for row in rows)
    pipes = [f"{head},x1,y1,x2,y2", *ends]
    return {"pipes": table("p.csv", " / ".join(pipes)), "nodes": table("n.csv", " / ".join(nodes)), "crs": METRES}


def after(reports="pipe,type / P2,break"):
    observed = table("reports.csv", reports) if isinstance(reports, str) else reports
    return {"observed": observed, "days_per_repair": 2, "crews": 1, "isolate_hours": 0}


def alerts(out):
    return "\n".join(out.summary["warnings"][: out.summary["alerts"]])


def read(out):
    """The rows of inputs_read, by column or else by what was assumed."""
    return {row["column"] or row["taken_for"]: row for row in out.inputs_read.rows}
