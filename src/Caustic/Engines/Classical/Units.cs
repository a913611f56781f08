using Caustic.Formulas;
using Caustic.Models;
using Caustic.Models.Data;
using Caustic.Models.Hamiltonians;
using Caustic.Solving;

namespace Caustic.Engines.Classical;

/// <summary>
/// The sizes that count as 1 for each coordinate, for time and for S. They are powers of two, so that a change of units
/// rounds nothing: a point on a wall or on a sample stays exactly there.
/// </summary>
internal sealed record Units(double[] Lengths, double Time, double Value)
{
    /// <summary>
    /// Empirical: a size within this factor of 1 is left alone. Without a box, sizes are far less sure.
    /// </summary>
    private const double NearOneInBox = 8, NearOneWithoutBox = 1024;

    public bool IsIdentity => Time == 1 && Value == 1 && Array.TrueForAll(Lengths, length => length == 1);

    public static Units Of(Job job)
    {
        var sizes = new NaturalSizes(job);
        double nearOne = job.Model.Domain.HasBox ? NearOneInBox : NearOneWithoutBox;
        double Rounded(double size)
        {
            bool isUsable = size > 0 && double.IsFinite(size);
            bool isNearOne = size >= 1 / nearOne && size <= nearOne;
            return isUsable && !isNearOne ? Math.ScaleB(1, (int)Math.Round(Math.Log2(size))) : 1;
        }

        double value = sizes.Value();
        double[] lengths = sizes.Lengths;
        double longest = lengths.Max();

        // Axes keep one unit where they can, since rays and radial searches need an H that is the same in all
        // directions.
        bool shareUnit = longest <= NearOneInBox * lengths.Min() || sizes.IsIsotropic(value);
        double[] units = Array.ConvertAll(lengths, length => Rounded(shareUnit ? longest : length));
        return new Units(units, Rounded(sizes.Time(value)), Rounded(value));
    }

    /// <summary>The unit of ∂S/∂x along an axis.</summary>
    public double Gradient(int axis) => Value / Lengths[axis];

    /// <summary>The same job in these units.</summary>
    public Job Scaled(Job job)
    {
        Job scaled = job with
        {
            Model = Scaled(job.Model),
            Options = job.Options with
            {
                Tolerance = job.Tolerance / Value,
                GradientTolerance = job.Options.GradientTolerance * Lengths.Min() / Value,
                Nu = job.Options.Nu / Value,
            },
        };
        return job.Options.GradientTolerance is { } given
            ? scaled with { LocationTolerance = given / Lengths.Max() }
            : scaled;
    }

    public double[] Scaled(IReadOnlyList<double> x) => [.. x.Select((coordinate, k) => coordinate / Lengths[k])];

    /// <summary>
    /// With x = L·x′, t = T·t′ and S = A·S′, the Hamiltonian is H′ = (T/A)·H, at p = (A/L)·p′ or v = (L/T)·v′.
    /// </summary>
    private Model Scaled(Model model)
    {
        Domain domain = model.Domain.HasBox
            ? new Domain(Scaled(model.Domain.Lower), Scaled(model.Domain.Upper), model.Domain.Boundaries)
            : model.Domain;
        double time = model.Time / Time;
        Expr? floor = model.Floor is null ? null : InUnits(model.Floor) / Value;

        Expr formula = Time / Value * InUnits(model.Hamiltonian.WholeFormula);
        var sampler = new FormulaSampler(model.Dimension, domain, time);
        Kind kind = model.Hamiltonian.IsLagrangian ? Kind.V : Kind.P;
        Hamiltonian hamiltonian = new HamiltonianClassifier(kind, model.Dimension, sampler).Of(formula);
        return model with
        {
            Problem = model.Problem with { Domain = domain },
            Time = time,
            Equation = HamiltonJacobiEquation.Of(hamiltonian, model.Nu / Value, floor, domain, time),
            Initial = InUnits(model.Initial) / Value,
            PeriodOffsets = Array.ConvertAll(model.PeriodOffsets, offset => offset / Value),
            Sources = Array.ConvertAll(model.Sources, Scaled),
            Region = model.Region is null ? null : InUnits(model.Region),
            Floor = floor,
            Obstacle = model.Obstacle is null ? null : InUnits(model.Obstacle),
            ObstacleBetweenWalls = model.ObstacleBetweenWalls is null ? null : InUnits(model.ObstacleBetweenWalls),
            Points = Array.ConvertAll(model.Points, Scaled),
            AtMinimum = Array.ConvertAll(model.AtMinimum, InUnits),
        };
    }

    /// <summary>A formula of the scaled variables. Its own value is not scaled.</summary>
    private Expr InUnits(Expr formula) => formula.Rewrite(node => node.Op != Op.Variable ? null : node.Uses switch
    {
        Kind.T => Time * node,
        Kind.X => Lengths[node.Index] * node,
        Kind.P => Gradient(node.Index) * node,
        _ => Lengths[node.Index] / Time * node,
    });
}
