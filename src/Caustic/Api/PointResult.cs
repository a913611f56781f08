using System.Collections.ObjectModel;

namespace Caustic;

/// <summary>The answers at one point.</summary>
public sealed record PointResult
{
    internal PointResult(IReadOnlyList<double> x, Estimate value, IReadOnlyList<Estimate> gradient) =>
        (X, Value, Gradient) = (x, value, gradient);

    /// <summary>The point.</summary>
    public IReadOnlyList<double> X { get; }

    /// <summary>S, or u for a parabolic equation.</summary>
    public Estimate Value { get; internal init; }

    /// <summary>Its gradient.</summary>
    public IReadOnlyList<Estimate> Gradient { get; internal init; }

    /// <summary>Its second derivatives, if asked for.</summary>
    public IReadOnlyList<IReadOnlyList<Estimate>>? Hessian { get; internal init; }

    /// <summary>The values of <see cref="Report.Evaluate"/>.</summary>
    public IReadOnlyList<Estimate> Evaluate { get; internal init; } = [];

    /// <summary>The best value of each control here, by name, for an <see cref="OptimalControl"/> problem.</summary>
    public IReadOnlyDictionary<string, Estimate> Control { get; internal init; } =
        ReadOnlyDictionary<string, Estimate>.Empty;

    /// <summary>The worst value of each disturbance.</summary>
    public IReadOnlyDictionary<string, Estimate> Disturbance { get; internal init; } =
        ReadOnlyDictionary<string, Estimate>.Empty;

    /// <summary>The runs behind the answer, in order of falling ν, if a quantum engine used the ladder.</summary>
    public IReadOnlyList<Rung> Rungs { get; internal init; } = [];

    /// <summary>Where the optimal path meets the initial data, if asked for.</summary>
    public IReadOnlyList<Estimate>? Origin { get; internal init; }

    /// <summary>∂S/∂a for each parameter in <see cref="Report.Sensitivity"/>: one for each of its entries.</summary>
    public IReadOnlyDictionary<string, IReadOnlyList<Estimate>> Sensitivity { get; internal init; } =
        ReadOnlyDictionary<string, IReadOnlyList<Estimate>>.Empty;

    /// <summary>The same for each array of data, by its samples.</summary>
    public IReadOnlyDictionary<string, SparseRow> DataSensitivity { get; internal init; } =
        ReadOnlyDictionary<string, SparseRow>.Empty;

    /// <summary>The optimal path from the point, if asked for.</summary>
    public Trajectory? Trajectory { get; internal init; }
}
