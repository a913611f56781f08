using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Randomness;

namespace Caustic.Engines.Grids;

/// <summary>
/// Whether the data do something between a grid's nodes that the nodes give no sign of, as a ripple of about one wave
/// to a cell does. A grid of every other node is deceived in the same way, and so is no check.
/// </summary>
internal sealed class Aliasing(Model model, double tolerance)
{
    /// <summary>The lines that are probed along each axis.</summary>
    private const int Lines = 12;

    /// <summary>A line has so many nodes, and then one place inside its middle cell.</summary>
    private const int Stencil = 6;

    /// <summary>Any will do that is far from the simple fractions.</summary>
    private const double Fraction = 0.382;

    private readonly Tape data = model.Equation is IsaacsEquation isaacs
        ? Tape.OfTimeAndPosition([model.Initial, isaacs.Hamiltonian ?? 0], model.Dimension, Kind.P)
        : Tape.OfTimeAndPosition([model.Initial, model.Hamiltonian.WholeFormula], model.Dimension,
            model.Hamiltonian.IsLagrangian ? Kind.V : Kind.P);

    public bool IsSuspectedOn(Grid box)
    {
        int count = Lines * box.Dimension * (Stencil + 1);
        double[][] outputs = data.Evaluate(Probes(box, count), count);
        double[] negligible = [tolerance, model.IsSteady ? tolerance : tolerance / model.Time];
        return outputs.Where((values, n) => values.Chunk(Stencil + 1).Any(line => Surprise(line) > negligible[n]))
            .Any();
    }

    /// <summary>
    /// How much further the last value is from the cubic through the nodes than their fourth differences allow. From
    /// theory, half of the greater one covers a kink between the nodes too.
    /// </summary>
    private static double Surprise(double[] line)
    {
        const double S = Fraction;
        double Second(int i) => line[i - 1] - 2 * line[i] + line[i + 1];
        double Fourth(int i) => Math.Abs(Second(i - 1) - 2 * Second(i) + Second(i + 1));

        double linear = (1 - S) * line[2] + S * line[3];
        double cubic = linear - S * (1 - S) / 6 * ((2 - S) * Second(2) + (1 + S) * Second(3));
        return Math.Abs(line[Stencil] - cubic) - Math.Max(Fourth(2), Fourth(3)) / 2;
    }

    /// <summary>As [variable][probe]. The time, the momentum and the other coordinates are scattered.</summary>
    private double[][] Probes(Grid box, int count)
    {
        int dimension = box.Dimension;
        double[][] inputs = [.. Enumerable.Range(0, 1 + 2 * dimension).Select(_ => new double[count])];
        for (int probe = 0; probe < count; probe++)
        {
            var (line, place) = Math.DivRem(probe, Stencil + 1);
            double Scattered(int variable) => (1 + QuasiRandom.At(line, variable)) / 2;

            inputs[0][probe] = model.IsSteady ? 0 : model.Time * Scattered(2 * dimension);
            for (int k = 0; k < dimension; k++)
            {
                Axis axis = box.Axes[k];
                double inCells = Scattered(k) * axis.Cells;
                if (k == line % dimension) inCells = Math.Floor(inCells) + (place < Stencil ? place - 2 : Fraction);
                inputs[1 + k][probe] = axis.Lower + inCells * axis.Spacing;
                inputs[1 + dimension + k][probe] = QuasiRandom.At(line, dimension + k);
            }
        }
        return inputs;
    }
}
