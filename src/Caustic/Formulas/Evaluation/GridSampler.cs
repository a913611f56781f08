using Caustic.Numerics;
using Caustic.Numerics.Grids;

namespace Caustic.Formulas.Evaluation;

/// <summary>
/// Evaluates a formula of (t, x) at every node of a grid. A row runs along the last axis. Parts that are the same
/// along a row, or from row to row, are computed once, so cos(πx)·cos(πy) costs one product a node.
/// </summary>
internal sealed class GridSampler
{
    private const int NodesPerTask = 4096;

    private readonly Tape tape;
    private readonly Tape.Step[] perColumn, perRow, perNode;

    /// <summary>The slots that hold one number for a whole row and are read at each node.</summary>
    private readonly int[] broadcastSlots;

    public GridSampler(Expr formula, int dimension)
    {
        tape = Tape.OfTimeAndPosition([formula], dimension);

        // Slot 0 is t, and slots 1 to d are the coordinates.
        var varies = new Varies[tape.Slots];
        for (int k = 1; k <= dimension; k++) varies[k] = k == dimension ? Varies.ByColumn : Varies.ByRow;
        foreach (Tape.Step step in tape.Steps)
        {
            foreach (int source in step.Sources) varies[step.Target] |= varies[source];
        }

        perColumn = Array.FindAll(tape.Steps, step => varies[step.Target] is Varies.Never or Varies.ByColumn);
        perRow = Array.FindAll(tape.Steps, step => varies[step.Target] == Varies.ByRow);
        perNode = Array.FindAll(tape.Steps, step => varies[step.Target] == Varies.ByNode);

        IEnumerable<int> readAtNodes = perNode.SelectMany(step => step.Sources).Concat(tape.Outputs);
        broadcastSlots = [.. readAtNodes.Where(slot => varies[slot] == Varies.ByRow).Distinct()];
    }

    [Flags]
    private enum Varies { Never = 0, ByColumn = 1, ByRow = 2, ByNode = ByColumn | ByRow }

    public double[] Sample(Grid grid, double time, Workers workers)
    {
        double[] values = GC.AllocateUninitializedArray<double>(grid.Count);
        Visit(grid, time, workers, (first, block) => block.CopyTo(values.AsSpan(first)));
        return values;
    }

    /// <summary>Hands over each run of consecutive nodes, as its first index and its values, from any thread.</summary>
    public void Visit(Grid grid, double time, Workers workers, Action<int, ReadOnlySpan<double>> visit)
    {
        // A task takes one block of columns in one band of rows.
        Axis lastAxis = grid.Axes[^1];
        int rows = grid.Count / lastAxis.Count;
        int blocks = (lastAxis.Count - 1) / Evaluator.Block + 1;
        int rowsPerBand = NodesPerTask / Math.Min(lastAxis.Count, Evaluator.Block);
        int bands = (rows - 1) / rowsPerBand + 1;

        workers.For(bands * blocks, task =>
        {
            int firstColumn = task % blocks * Evaluator.Block;
            int columns = Math.Min(Evaluator.Block, lastAxis.Count - firstColumn);
            int firstRow = task / blocks * rowsPerBand;
            int endRow = Math.Min(rows, firstRow + rowsPerBand);

            using Evaluator evaluator = tape.Rent();
            evaluator.Input(0).Fill(time);
            Span<double> lastCoordinate = evaluator.Input(grid.Dimension);
            for (int i = 0; i < columns; i++) lastCoordinate[i] = lastAxis[firstColumn + i];
            evaluator.Run(perColumn, columns);

            for (int row = firstRow; row < endRow; row++)
            {
                int firstNode = row * lastAxis.Count + firstColumn;
                for (int k = 0; k < grid.Dimension - 1; k++)
                    evaluator.Input(k + 1)[0] = grid.Axes[k][grid.IndexAlong(firstNode, k)];
                evaluator.Run(perRow, 1);

                foreach (int slot in broadcastSlots) evaluator.Slot(slot).Fill(evaluator.Slot(slot)[0]);
                evaluator.Run(perNode, columns);
                visit(firstNode, evaluator.Output(0)[..columns]);
            }
        });
    }
}
