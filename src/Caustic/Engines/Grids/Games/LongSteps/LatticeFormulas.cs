using Caustic.Formulas.Evaluation;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Grids.Games.LongSteps;

/// <summary>
/// Some outputs of the <see cref="Moves"/> at runs of a lattice's nodes. The lattice is cut into tiles along its outer
/// axes, and what is the same over a tile is computed once for it.
/// </summary>
internal sealed class LatticeFormulas
{
    private readonly Grid lattice;
    private readonly int outerAxes;
    private readonly int tile;
    private readonly Tape.Step[] forTile, forNode;

    /// <summary>The slots that are computed for a tile, and read for its nodes.</summary>
    private readonly int[] shared;

    /// <summary>The inner coordinates of a tile's nodes, as [axis][node].</summary>
    private readonly double[][] coordinates;

    /// <param name="tape">That of the moves.</param>
    /// <param name="outputs">They depend on no axis but the lattice's.</param>
    /// <param name="lattice">Its axes are the first of the tape's.</param>
    public LatticeFormulas(Tape tape, int[] outputs, Grid lattice)
    {
        this.lattice = lattice;
        Outputs = outputs;
        outerAxes = lattice.Strides.Count(stride => stride >= Evaluator.Block);
        var inner = new Grid(lattice.Axes[outerAxes..]);
        tile = inner.Count;
        coordinates = [.. inner.Axes.Select((_, k) => inner.Coordinates(k))];

        HashSet<int> needed = [.. outputs.SelectMany(j => tape.SlotsFor(j..(j + 1)))];
        Tape.Step[] steps = Array.FindAll(tape.Steps, step => needed.Contains(step.Target));
        HashSet<int> varying = [.. Enumerable.Range(Moves.FirstAxis + outerAxes, inner.Dimension)];
        foreach (Tape.Step step in steps.Where(step => varying.Overlaps(step.Sources))) varying.Add(step.Target);
        forNode = Array.FindAll(steps, step => varying.Contains(step.Target));
        forTile = Array.FindAll(steps, step => !varying.Contains(step.Target));

        IEnumerable<int> read = forNode.SelectMany(step => step.Sources).Concat(outputs.Select(j => tape.Outputs[j]));
        IEnumerable<int> outerInputs = Enumerable.Range(Moves.FirstAxis, outerAxes);
        shared = [.. forTile.Select(step => step.Target).Concat(outerInputs).Intersect(read)];
    }

    public int[] Outputs { get; }

    /// <summary>Writes output j to results[j]. The evaluator has its other inputs already.</summary>
    public void Evaluate(Evaluator evaluator, int first, int count, double[]?[] results)
    {
        for (int done = 0; done < count;)
        {
            int within = (first + done) % tile;
            if (within == 0 || done == 0) EnterTile(evaluator, first + done);

            int length = Math.Min(Evaluator.Block, Math.Min(count - done, tile - within));
            for (int k = 0; k < coordinates.Length; k++)
                coordinates[k].AsSpan(within, length).CopyTo(evaluator.Input(Moves.FirstAxis + outerAxes + k));
            evaluator.Run(forNode, length);
            foreach (int j in Outputs) evaluator.Output(j)[..length].CopyTo(results[j].AsSpan(done));
            done += length;
        }
    }

    private void EnterTile(Evaluator evaluator, int node)
    {
        for (int k = 0; k < outerAxes; k++)
            evaluator.Input(Moves.FirstAxis + k)[0] = lattice.Axes[k][lattice.IndexAlong(node, k)];
        evaluator.Run(forTile, count: 1);
        foreach (int slot in shared) evaluator.Slot(slot).Fill(evaluator.Slot(slot)[0]);
    }
}
