using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Vectors;

namespace Caustic.Engines.Grids.Games.LongSteps;

/// <summary>
/// The <see cref="Moves"/> on one grid, as a table for each output: a foot by the entries of its level, and a price by
/// the nodes. A table covers one slab and one pair of inputs.
/// </summary>
internal sealed class MoveTables
{
    private readonly Grid grid;

    /// <summary>Each group of outputs, and the nodes that share an entry.</summary>
    private readonly (LatticeFormulas Formulas, int Nodes)[] withPrices, withoutPrices;

    /// <param name="moves">The formulas.</param>
    /// <param name="grid">The nodes, in the order of the cascade.</param>
    public MoveTables(Moves moves, Grid grid)
    {
        this.grid = grid;
        Cascade cascade = moves.Cascade;
        IEnumerable<(int Output, int End)> feet = Enumerable.Range(0, grid.Dimension)
            .Select(k => (k, cascade.Levels.Last(level => level.First <= k).End));

        (LatticeFormulas, int) Group(int end, IEnumerable<int> outputs) =>
            (new LatticeFormulas(moves.Tape, [.. outputs], new Grid(grid.Axes[..end])), grid.Strides[end - 1]);
        (LatticeFormulas, int)[] Grouped(IEnumerable<(int Output, int End)> outputs) =>
            [.. outputs.GroupBy(each => each.End, each => each.Output, Group)];
        withoutPrices = Grouped(feet);
        withPrices = Grouped(feet.Concat(moves.Prices.Select(price => (price, grid.Dimension))));
    }

    /// <summary>Room for a slab's tables, by output. Those that are left out are null.</summary>
    public double[]?[] Allocate(int nodes, bool hasPrices)
    {
        var tables = new double[]?[grid.Dimension + Moves.PriceCount];
        foreach (var (formulas, each) in Groups(hasPrices))
        {
            foreach (int j in formulas.Outputs) tables[j] = new double[nodes / each + Simd.MaxLanes];
        }
        return tables;
    }

    /// <summary>The evaluator has the time, the step and the inputs already.</summary>
    public void Fill(Evaluator evaluator, int first, int nodes, bool hasPrices, double[]?[] tables)
    {
        foreach (var (formulas, each) in Groups(hasPrices))
            formulas.Evaluate(evaluator, first / each, nodes / each, tables);
    }

    private (LatticeFormulas Formulas, int Nodes)[] Groups(bool hasPrices) => hasPrices ? withPrices : withoutPrices;
}
