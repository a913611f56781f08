using Caustic.Numerics;
using Caustic.Numerics.Grids;

namespace Caustic.Formulas.Evaluation;

/// <summary>
/// Evaluates a formula of (t, x) at every node of a grid. Parts that are the same along a row, or from row to row,
/// are computed once, so cos(πx)·cos(πy) costs one product a node.
/// </summary>
internal sealed class GridSampler
{
    private const int NodesPerTask = 4096;

    private readonly Tape tape;
    private readonly Tape.Step[] perColumn, perRow, perNode;

    /// <summary>The slots that hold one number for a whole row and are read at each node.</summary>
    private readonly int[] spread;

    public GridSampler(Expr formula, int dimension)
    {
        tape = Tape.OfTimeAndPosition([formula], dimension);
        const int Along = 1, Across = 2;
        var varies = new int[tape.Slots];
        for (int k = 1; k <= dimension; k++) varies[k] = k == dimension ? Along : Across;
        foreach (Tape.Step step in tape.Steps)
            foreach (int source in step.Sources) varies[step.Target] |= varies[source];
        perColumn = Array.FindAll(tape.Steps, step => varies[step.Target] is 0 or Along);
        perRow = Array.FindAll(tape.Steps, step => varies[step.Target] == Across);
        perNode = Array.FindAll(tape.Steps, step => varies[step.Target] == (Along | Across));
        spread = [.. perNode.SelectMany(step => step.Sources).Concat(tape.Outputs).Where(slot => varies[slot] == Across).Distinct()];
    }

    public double[] Sample(Grid grid, double time, Workers workers)
    {
        double[] values = GC.AllocateUninitializedArray<double>(grid.Count);
        Visit(grid, time, workers, (first, block) => block.CopyTo(values.AsSpan(first)));
        return values;
    }

    /// <summary>Hands over each run of consecutive nodes, as the first node's index and the values, from any thread.</summary>
    public void Visit(Grid grid, double time, Workers workers, Action<int, ReadOnlySpan<double>> visit)
    {
        Axis last = grid.Axes[^1];
        int rows = grid.Count / last.Count, columns = (last.Count - 1) / Evaluator.Block + 1;
        int rowsPerTask = NodesPerTask / Math.Min(last.Count, Evaluator.Block), bands = (rows - 1) / rowsPerTask + 1;
        workers.For(bands * columns, task =>
        {
            using Evaluator evaluator = tape.Rent();
            int start = task % columns * Evaluator.Block, count = Math.Min(Evaluator.Block, last.Count - start);
            evaluator.Input(0).Fill(time);
            Span<double> along = evaluator.Input(grid.Dimension);
            for (int i = 0; i < count; i++) along[i] = last[start + i];
            evaluator.Run(perColumn, count);
            for (int row = task / columns * rowsPerTask, end = Math.Min(rows, row + rowsPerTask); row < end; row++)
            {
                int first = row * last.Count + start;
                for (int k = 0; k < grid.Dimension - 1; k++) evaluator.Input(k + 1)[0] = grid.Axes[k][grid.IndexAlong(first, k)];
                evaluator.Run(perRow, 1);
                foreach (int slot in spread) evaluator.Slot(slot).Fill(evaluator.Slot(slot)[0]);
                evaluator.Run(perNode, count);
                visit(first, evaluator.Output(0)[..count]);
            }
        });
    }
}
