using Caustic.Solving;
using static Caustic.Studies.Calibration.CoupledExercises;
using static Caustic.Studies.Calibration.DataRegularity;
using static Caustic.Studies.Calibration.SplitExercises;

namespace Caustic.Studies.Calibration;

/// <summary>A kind of problem on one engine.</summary>
/// <param name="Engine">What solves it.</param>
/// <param name="Kind">A few words, joined by hyphens.</param>
/// <param name="PerRound">Its problems in each round of 100. Slow families have few.</param>
/// <param name="Draw">Makes one.</param>
internal sealed record Family(Engine Engine, string Kind, int PerRound, Func<RandomIngredients, Exercise> Draw)
{
    private static readonly LineHamiltonian HalfSquare = new(p => $"{p}^2/2", v => v * v / 2, MaxSpeed: 4);

    public string Name => $"{Settings.Word(Engine)}/{Kind}";

    public static Family[] All { get; } =
        [.. SplitFamilies(), .. CoupledFamilies(), .. PathsFamilies(), .. DigitalFamilies(), .. DeviceFamilies()];

    private static Family[] SplitFamilies() =>
    [
        OnGrid("shocks", 5, (random, d) => Burgers(random, d, Smooth, nu: 0)),
        OnGrid("fans", 4, (random, d) => Burgers(random, d, ConvexKink, nu: 0)),
        OnGrid("kinks", 3, (random, d) => Burgers(random, d, ConcaveKink, nu: 0)),
        OnGrid("viscous", 5, ViscousBurgers),
        OnGrid("smooth-h", 4, (random, d) => Separable(random, d, random.SmoothH, random.AnyRegularity())),
        OnGrid("cornered-h", 4, (random, d) => Separable(random, d, random.CorneredH, random.AnyRegularity())),
        OnGrid("cross-terms", 3, (random, _) => Diagonal(random), dimension: 2),
        OnGrid("radial", 3, Radial, dimension: 2),
        OnGrid("general-h", 2, (random, _) => Sheared(random), dimension: 2),
        OnGrid("three-axes", 1, (random, d) => Burgers(random, d, random.AnyRegularity(), nu: 0), dimension: 3),
        OnGrid("walls", 3, (random, _) => Walls(random, NuOrZero(random)), dimension: 1),
        OnGrid("potential", 5, OscillatorWithPeriodicData),
        OnGrid("forced", 4, (random, d) => random.OneOf(
            Manufactured(random, d, random.AnyH()),
            Manufactured(random, d, HalfSquare, nu: random.LogUniform(0.01, 0.2)))),
    ];

    private static Family[] CoupledFamilies() =>
    [
        Coupled("flow", 3, random => Flow(random, 1, NuOrZero(random))),
        Coupled("medium", 3, random => random.OneOf(
            Stretched(random),
            Manufactured(random, 1, random.AnyH(), coupled: true))),
        Coupled("cart", 1, random => Cart(random, NuOrZero(random))),
        Coupled("floor", 2, Floor),
        Coupled("obstacle", 1, Disc, minTolerance: 3e-3),
        new(Engine.Grid, "coupled-travel", 1, Travel),
    ];

    private static Family[] PathsFamilies() =>
    [
        Seeded(Engine.Paths, "viscous", 4, random => ViscousBurgers(random, random.OneOf(1, 2, 4))),
        Seeded(Engine.Paths, "linked-axes", 3, random => Linked(random, random.OneOf(3, 5, 8), NuOrZero(random))),
        Seeded(Engine.Paths, "potential", 2, random => OscillatorWithPeriodicData(random, random.OneOf(1, 3))),
        Seeded(Engine.Paths, "convex-h", 4, random => random.OneOf(
            Radial(random, random.OneOf(3, 20)),
            Sheared(random),
            Diagonal(random))),
        Seeded(Engine.Paths, "coupled", 3, random => random.OneOf(
            Cart(random, NuOrZero(random)),
            Flow(random, 2, NuOrZero(random)),
            Stretched(random))),
    ];

    private static Family[] DigitalFamilies() =>
    [
        Seeded(Engine.Digital, "viscous", 4, random =>
            Burgers(random, random.OneOf(1, 1, 1, 2), Smooth, nu: random.LogUniform(0.03, 0.2))),
        Seeded(Engine.Digital, "potential", 2, random => random.OneOf(
            OscillatorWithBowl(random),
            Manufactured(random, 1, HalfSquare, nu: random.LogUniform(0.03, 0.2)))),
        Seeded(Engine.Digital, "kinks", 1, random =>
            Burgers(random, 1, random.OneOf(ConvexKink, ConcaveKink), nu: random.LogUniform(0.05, 0.2))),
        Seeded(Engine.Digital, "inviscid", 2, random => Separable(random, 1, random.AnyH, Smooth)),
        Seeded(Engine.Digital, "shots", 3, random => MildBurgers(random).WithSetting(Shots(random, least: 1e6))),
        Seeded(Engine.Digital, "parabolic", 2, Heat),
    ];

    private static Family[] DeviceFamilies() =>
    [
        Seeded(Engine.Analog, "line", 3, OscillatorWithBowl),
        Seeded(Engine.Analog, "rotor", 3, MildBurgers),
        Seeded(Engine.Analog, "flaws", 3, random => MildBurgers(random).WithSetting(AnalogFlaw(random))),
        Seeded(Engine.Circuit, "viscous", 2, MildBurgers),
        Seeded(Engine.Circuit, "shots", 2, random => MildBurgers(random).WithSetting(Shots(random, least: 1e7))),
    ];

    private static double NuOrZero(RandomIngredients random) => random.OneOf(0, random.LogUniform(0.01, 0.2));

    private static Exercise ViscousBurgers(RandomIngredients random, int dimension) =>
        Burgers(random, dimension, random.AnyRegularity(), nu: random.LogUniform(0.003, 0.2));

    private static Exercise MildBurgers(RandomIngredients random) =>
        Burgers(random, 1, Smooth, nu: random.LogUniform(0.08, 0.25));

    private static Exercise OscillatorWithPeriodicData(RandomIngredients random, int dimension) =>
        Oscillator(random, dimension, random.AnyPeriodicData, NuOrZero(random));

    private static Exercise OscillatorWithBowl(RandomIngredients random) =>
        Oscillator(random, 1, random.BowlData, nu: random.LogUniform(0.05, 0.2));

    private static FormattableString Shots(RandomIngredients random, double least) =>
        $"shots = {(long)random.LogUniform(least, 1e10)}";

    private static FormattableString AnalogFlaw(RandomIngredients random) => random.OneOf<FormattableString>(
        $"bin_width = {random.LogUniform(0.02, 0.1)}",
        $"ancilla = \"gaussian\"\nsqueezing = {random.Uniform(3, 8)}",
        Shots(random, least: 1e7));

    /// <summary>In one or two dimensions, unless told.</summary>
    private static Family OnGrid(
        string kind, int perRound, Func<RandomIngredients, int, Exercise> draw, int? dimension = null)
    {
        return new Family(Engine.Grid, kind, perRound, random =>
        {
            int axes = dimension ?? random.OneOf(1, 1, 2);
            double minTolerance = axes == 1 ? 1e-6 : 1e-4;
            return draw(random, axes).WithSetting($"tolerance = {random.LogUniform(minTolerance, 3e-3)}");
        });
    }

    private static Family Coupled(
        string kind, int perRound, Func<RandomIngredients, Exercise> draw, double minTolerance = 2e-4)
    {
        return new Family(Engine.Grid, $"coupled-{kind}", perRound, random =>
            draw(random).WithSetting($"tolerance = {random.LogUniform(minTolerance, 1e-2)}"));
    }

    /// <summary>For an engine that draws random numbers of its own.</summary>
    private static Family Seeded(Engine engine, string kind, int perRound, Func<RandomIngredients, Exercise> draw)
    {
        return new Family(engine, kind, perRound, random => draw(random)
            .WithSetting($"tolerance = {random.LogUniform(1e-3, 1e-2)}")
            .WithSetting($"seed = {Math.Round(random.Uniform(0, 1) * 1000)}"));
    }
}
