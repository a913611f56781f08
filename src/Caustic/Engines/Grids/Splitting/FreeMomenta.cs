using System.Numerics.Tensors;
using Caustic.Formulas.Evaluation;

namespace Caustic.Engines.Grids.Splitting;

/// <summary>
/// What a path's velocity says of ∇S at its end. Along each coordinate a in which the velocity is free to change,
/// e_a·∇S is the path's own momentum q_a, even if the foot is on a kink.
/// </summary>
internal sealed class FreeMomenta
{
    /// <summary>
    /// Empirical: a velocity is free if it is so at these multiples of z, since a descent along a bound on speed may
    /// stop a little inside it.
    /// </summary>
    private static readonly double[] Probes = [1, 0.999, 1.001];

    /// <summary>A relative change of velocity below this is rounding.</summary>
    private const double Negligible = 1e-9;

    private const int MaxKaczmarzSweeps = 200;
    private const double KaczmarzPrecision = 1e-14;

    private readonly (double[] Direction, double Momentum)[] conditions = [];

    public FreeMomenta(VelocityParametrisation parametrisation, double[] z, int dimension)
    {
        if (z.Length != dimension || parametrisation.IsTabulated) return;

        using Evaluator paths = parametrisation.Derivatives.Rent();
        for (int a = 0; a < dimension; a++) TensorPrimitives.Multiply(Probes, z[a], paths.Input(a));
        paths.Run(Probes.Length);

        int[] all = [.. Enumerable.Range(0, dimension)];
        double[] VelocityChange(int a, int probe) => Array.ConvertAll(all, k =>
        {
            double derivative = paths.Output(parametrisation.VelocityDerivativeOutput(a, k))[probe];
            return Math.Abs(derivative) > Negligible * parametrisation.Directions[a].Max(Math.Abs) ? derivative : 0;
        });

        // As [probe][coordinate]. On the rim of a ball every coordinate moves the velocity, but all along the rim.
        double[][][] changes = [.. Probes.Select((_, probe) => Array.ConvertAll(all, a => VelocityChange(a, probe)))];
        int[] free = Array.FindAll(all, a => changes.All(atProbe => atProbe[a].ContainsAnyExcept(0)));
        if (changes.Min(atProbe => KineticTerms.RankOf(atProbe, dimension)) < free.Length) return;

        conditions = Array.ConvertAll(
            free, a => (parametrisation.Directions[a], paths.Output(parametrisation.MomentumOutput(a))[0]));
    }

    /// <summary>The number of coordinates that are free.</summary>
    public int Count => conditions.Length;

    /// <summary>
    /// The gradient nearest to a guess that has these momenta, by Kaczmarz's method, which projects onto each
    /// condition in turn. Null if that does not settle.
    /// </summary>
    public double[]? Nearest(double[] guess)
    {
        double[] p = [.. guess];
        for (int sweep = 0; sweep < MaxKaczmarzSweeps; sweep++)
        {
            double moved = 0;
            foreach (var (e, q) in conditions)
            {
                double step = (q - TensorPrimitives.Dot<double>(e, p)) / TensorPrimitives.SumOfSquares<double>(e);
                TensorPrimitives.MultiplyAdd(e, step, p, p);
                moved += Math.Abs(step) * TensorPrimitives.Norm<double>(e);
            }
            if (moved <= KaczmarzPrecision * (1 + TensorPrimitives.Norm<double>(p))) return p;
        }
        return null;
    }
}
