using Caustic.Numerics.Grids;

namespace Caustic.Benchmarks.Fields;

/// <summary>The plain Hopf-Lax formula by brute force: S(t, x) is the least of S0(x − tv) + t·K(v).</summary>
/// <param name="Initial">S0.</param>
/// <param name="Time">t.</param>
/// <param name="Slope">A bound on each component of ∇S0. The search is over momenta up to it.</param>
internal sealed record HopfLax(Func<double[], double> Initial, double Time, double Slope)
{
    /// <summary>From |p|², the factor that turns p into v = ∇H(p), and K(v). By default H = |p|²/2.</summary>
    public Func<double, (double Factor, double Cost)> Kinetic { get; init; } = square => (1, square / 2);

    /// <summary>A scan, and then a compass search from every dip in it.</summary>
    public double At(params double[] x)
    {
        var foot = new double[x.Length];
        double Action(double[] p)
        {
            (double factor, double cost) = Kinetic(System.Numerics.Tensors.TensorPrimitives.SumOfSquares<double>(p));
            for (int k = 0; k < x.Length; k++) foot[k] = x[k] - Time * factor * p[k];
            return Initial(foot) + Time * cost;
        }

        var scan =
            new Grid([.. x.Select(_ =>
                Axis.Over(-Slope, Slope, x.Length switch { 1 => 200, 2 => 40, _ => 16 }, periodic: false))]);
        double[] actions = [.. Enumerable.Range(0, scan.Count).Select(node => Action(scan.Point(node)))];
        return Lattice.LocalMinima(scan, actions, new bool[x.Length])
            .Min(dip => Descend(Action, scan.Point(dip), scan.Axes[0].Spacing));
    }

    private static double Descend(Func<double[], double> function, double[] p, double step)
    {
        double least = function(p);
        while (step > 1e-7)
        {
            double before = least;
            for (int move = 0; move < 2 * p.Length; move++)
            {
                double old = p[move / 2];
                p[move / 2] += move % 2 == 0 ? step : -step;
                if (function(p) is var value && value < least) least = value;
                else p[move / 2] = old;
            }
            if (least == before) step /= 2;
        }
        return least;
    }
}
