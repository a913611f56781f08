using System.Collections.ObjectModel;

namespace Caustic;

/// <summary>
/// An optimal path. It starts at the point, and its time, which is time to go, falls to 0 or to where the path stops.
/// In an <see cref="OptimalControl"/> problem its time is the clock, and rises.
/// </summary>
public sealed record Trajectory
{
    internal Trajectory(
        IReadOnlyList<double> t, IReadOnlyList<IReadOnlyList<double>> x, IReadOnlyList<IReadOnlyList<double>> p) =>
        (T, X, P) = (t, x, p);

    /// <summary>The times.</summary>
    public IReadOnlyList<double> T { get; }

    /// <summary>The position at each.</summary>
    public IReadOnlyList<IReadOnlyList<double>> X { get; }

    /// <summary>∇S at each.</summary>
    public IReadOnlyList<IReadOnlyList<double>> P { get; }

    /// <summary>Each control's value at each, by name, for an <see cref="OptimalControl"/> problem.</summary>
    public IReadOnlyDictionary<string, IReadOnlyList<double>> Control { get; internal init; } =
        ReadOnlyDictionary<string, IReadOnlyList<double>>.Empty;

    /// <summary>Each disturbance's.</summary>
    public IReadOnlyDictionary<string, IReadOnlyList<double>> Disturbance { get; internal init; } =
        ReadOnlyDictionary<string, IReadOnlyList<double>>.Empty;

    /// <summary>A path through the mirrored problem, folded back between its reflecting walls.</summary>
    internal static Trajectory Folded(Domain domain, double[] t, double[][] x, double[][] p)
    {
        for (int i = 0; i < x.Length; i++)
        {
            for (int k = 0; k < domain.Dimension; k++)
            {
                (x[i][k], bool isReversed) = domain.Fold(k, x[i][k]);
                if (isReversed) p[i][k] = -p[i][k];
            }
        }
        return new Trajectory(t, x, p);
    }
}
