using static Caustic.Studies.Calibration.CoupledExercises;
using static Caustic.Studies.Calibration.DataRegularity;
using static Caustic.Studies.Calibration.LineHamiltonian;
using static Caustic.Studies.Calibration.RoughExercises;
using static Caustic.Studies.Calibration.SplitExercises;

namespace Caustic.Studies.Calibration;

/// <summary>The table of families: what each draws, how often, and to which tolerances.</summary>
internal static class Families
{
    /// <summary>The share of the grid's problems, in up to two dimensions, that also ask for a field.</summary>
    private const double FieldShare = 0.25;

    private const double MaxTolerance = 1e-2;

    public static Family[] Make()
    {
        Family[] withTruths =
        [
            .. SplitFamilies(), .. CoupledFamilies(), .. RoughFamilies(), .. TimedFamilies(), .. RiccatiFamilies(),
            .. TravelFamilies(), .. PathsFamilies(), .. DigitalFamilies(), .. DeviceFamilies(),
            .. LadderFamilies.Make(),
            .. TrainFamilies(),
            Of(Engine.Grid, "not-convex", 4, minTolerance: 1e-3, GameExercises.NotConvex),
        ];
        Family[] all =
        [
            .. withTruths, .. UnitFamilies(withTruths), SnapshotFamily(withTruths), .. RelativeFamilies(),
            .. GameFamilies(),
        ];
        return [.. all.OrderBy(family => family.Engine)];
    }

    private static Family[] GameFamilies() =>
    [
        Of(Engine.Grid, "game-chases", 3, minTolerance: 2e-3, random =>
            GameExercises.Chase(random, random.OneOf(1, 2, 2), hasRival: true)),
        Of(Engine.Grid, "game-braking", 2, minTolerance: 1e-3, GameExercises.Braking),
        Of(Engine.Grid, "game-sprints", 1, minTolerance: 3e-3, GameExercises.Sprint),
        Of(Engine.Grid, "game-regulators", 2, minTolerance: 1e-4, random =>
            GameExercises.Regulator(random, hasRival: true, hasNoise: random.Chance(0.5))),
        Of(Engine.Grid, "ceilings", 1, minTolerance: 1e-3, GameExercises.Ceiling),
        .. Classical("control-chases", onGrid: 2, onPaths: 2, random =>
            GameExercises.Chase(random, random.OneOf(1, 2), hasRival: false) with { Size = 5 }),
        Of(Engine.Grid, "control-parking", 1, minTolerance: 1e-3, GameExercises.Parking),
        Of(Engine.Grid, "control-regulators", 2, minTolerance: 1e-4, random =>
            GameExercises.Regulator(random, hasRival: false, hasNoise: random.Chance(0.5))),
        Seeded(Engine.Paths, "control-regulators", 1, random =>
            GameExercises.Regulator(random, hasRival: false, hasNoise: false)),
    ];

    private static Family[] TrainFamilies() =>
    [
        Of(Engine.Train, "oscillators", 2, minTolerance: 1e-4, random =>
            ChainExercises.Oscillators(random, random.Integer(2, 16), random.OneOf(0, 0.01, 0.05, 0.3))),
        Of(Engine.Train, "wells", 2, minTolerance: 1e-4, random => ChainExercises.Wells(random, random.Integer(2, 12))),
        Of(Engine.Train, "rotors", 1, minTolerance: 1e-4, random =>
            ChainExercises.Rotors(random, random.Integer(2, 8))),
        Of(Engine.Train, "shocks", 1, minTolerance: 1e-4, random =>
            Burgers(random, random.Integer(1, 3), Smooth, nu: 0)),
        Of(Engine.Train, "viscous", 1, minTolerance: 1e-3, random => ViscousBurgers(random, random.Integer(1, 3))),
        Of(Engine.Train, "potential", 1, minTolerance: 1e-3, random => OscillatorWithPeriodicData(random, 2)),
        Of(Engine.Digital, "chains", 1, minTolerance: 3e-3, random =>
            ChainExercises.Oscillators(random, random.Integer(2, 3), nu: 0.4).WithSetting($"emulator = \"train\"")),
    ];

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
        Of(Engine.Grid, "many-axes", 1, minTolerance: 3e-3, random =>
            Burgers(random, random.Integer(4, 6), Smooth, NuOrZero(random)) with { Size = 10 }),
        OnGrid("walls", 3, (random, _) => Walls(random, NuOrZero(random)), dimension: 1),
        OnGrid("potential", 5, OscillatorWithPeriodicData),
        OnGrid("forced", 4, (random, d) => random.OneOf(
            Manufactured(random, d, random.AnyH()),
            Manufactured(random, d, HalfSquare, nu: random.LogUniform(0.01, 0.2)))),
        Of(Engine.Grid, "pinned-steps", 1, minTolerance: 1e-3, random => OscillatorWithPeriodicData(random, 1)
            .WithSetting($"steps = {(int)random.LogUniform(100, 4000)}\nnodes = {random.Integer(100, 250)}")),
    ];

    private static Family[] CoupledFamilies() =>
    [
        Coupled("flow", 3, random => Flow(random, 1, NuOrZero(random))),
        Coupled("medium", 3, random => random.OneOf(
            Stretched(random),
            Manufactured(random, 1, random.AnyH(), coupled: true))),
        Coupled("cart", 1, random => Cart(random, NuOrZero(random))),
        Coupled("floor", 2, Floor),
        Coupled("obstacle", 1, random => TravelExercises.Disc(random, onSurface: false), minTolerance: 3e-3),
        Coupled("travel", 1, TravelExercises.Gradient, minTolerance: 1e-3),
        Coupled("mass", 4, VaryingMass, minTolerance: 1e-4),
    ];

    private static Family[] RoughFamilies()
    {
        static Family[] OnBoth(string kind, Detail detail) => Classical(kind, onGrid: 5, onPaths: 2, random =>
            WithDetail(random, detail, random.OneOf(1, 1, 2), random.Chance(0.3) ? random.LogUniform(0.01, 0.2) : 0));
        return
        [
            .. OnBoth("narrow-wells", Detail.NarrowWell),
            .. OnBoth("far-wells", Detail.FarWell),
            .. OnBoth("ripples", Detail.Ripple),
            .. OnBoth("jumps", Detail.Jump),
            .. OnBoth("infinite-data", Detail.Wall),
            .. OnBoth("cusps", Detail.Cusp),
            .. Classical("barriers", onGrid: 1, onPaths: 1, random => Barrier(random, random.OneOf(1, 1, 1, 2))),
            .. Classical("trenches", onGrid: 1, onPaths: 1, Trench),
            .. Classical("unreachable", onGrid: 2, onPaths: 1, random => Unreached(random, random.OneOf(1, 2))),
            .. Classical("unbounded", onGrid: 1, onPaths: 1, random => Falling(random, random.OneOf(1, 1, 2))),
        ];
    }

    private static Family[] TimedFamilies() =>
    [
        .. Classical("timed-terms", onGrid: 2, onPaths: 1, random => TimedExercises.Term(random, NuOrZero(random))),
        .. Classical("timed-factors", onGrid: 2, onPaths: 1, TimedExercises.Factor),
        .. Classical("timed-potentials", onGrid: 4, onPaths: 1, random => random.OneOf(
            TimedExercises.Force(random, NuOrZero(random)),
            TimedExercises.Kick(random, NuOrZero(random)))),
    ];

    private static Family[] RiccatiFamilies() =>
    [
        Of(Engine.Grid, "riccati-cross-terms", 3, minTolerance: 3e-4, random =>
            LinearQuadratic.WithCrossTerms(random, hasPlant: false).ToExercise(random)),
        Of(Engine.Grid, "riccati-plants", 2, minTolerance: 1e-3, random => random.OneOf(
            LinearQuadratic.WithCrossTerms(random, hasPlant: true),
            LinearQuadratic.Unstable(random, pendulums: 1, maxTime: 4)).ToExercise(random)),
        Seeded(Engine.Paths, "riccati-plants", 4, random => random.OneOf(
            LinearQuadratic.Dense(random, random.Integer(2, 6)),
            LinearQuadratic.Unstable(random, random.Integer(1, 3), maxTime: 10)).ToExercise(random)),
    ];

    private static Family[] TravelFamilies()
    {
        static Family Travel(string kind, int perRound, Func<RandomIngredients, Exercise> draw) =>
            Of(Engine.Grid, $"travel-{kind}", perRound, minTolerance: 2e-3, draw);
        return
        [
            Travel("doors", 3, random =>
                random.OneOf(
                TravelExercises.Door(random),
                TravelExercises.MaskedDoor(random))),
            Travel("regions", 3, TravelExercises.Region),
            Travel("surfaces", 2, random => random.OneOf(
                TravelExercises.Disc(random, onSurface: true),
                TravelExercises.Hill(random))),
            Travel("layers", 2, TravelExercises.Layers),
            Travel("receivers", 2, TravelExercises.Survey),
            Travel("wind", 2, TravelExercises.Wind),
            Travel("anisotropic", 2, AnisotropicExercises.Sheared),
            Travel("polar", 1, AnisotropicExercises.Polar),
            Travel("rings", 1, AnisotropicExercises.Ring),
            Travel("signed", 2, AnisotropicExercises.SignedDisc),
            Travel("stations", 1, AnisotropicExercises.Stations),
            Travel("maps", 3, CellExercises.Map),
            Travel("cells", 2, CellExercises.Medium),
            Travel("rough-models", 1, TravelExercises.RoughModel) with { Vary = Relative.WithMorePoints },
        ];
    }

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
        Seeded(Engine.Digital, "parabolic", 2, ParabolicExercises.Heat),
        Seeded(Engine.Digital, "parabolic-sources", 2, random =>
            ParabolicExercises.Manufactured(random, random.OneOf(1, 1, 1, 2))),
        Seeded(Engine.Digital, "parabolic-jumps", 2, ParabolicExercises.Slab),
        Seeded(Engine.Digital, "parabolic-densities", 1, ParabolicExercises.OrnsteinUhlenbeck),
        Seeded(Engine.Digital, "parabolic-options", 1, ParabolicExercises.Option),
        Seeded(Engine.Digital, "rough-data", 3, WithLowDetail),
        Seeded(Engine.Digital, "timed", 2, random => random.OneOf(
            TimedExercises.Term(random, nu: random.LogUniform(0.08, 0.25)),
            TimedExercises.Kick(random, nu: random.LogUniform(0.08, 0.25)))),
    ];

    private static Family[] DeviceFamilies() =>
    [
        Seeded(Engine.Analog, "line", 3, OscillatorWithBowl),
        Seeded(Engine.Analog, "rotor", 3, MildBurgers),
        Seeded(Engine.Analog, "flaws", 3, random => MildBurgers(random).WithSetting(AnalogFlaw(random))),
        Seeded(Engine.Analog, "rough-data", 1, WithLowDetail),
        Seeded(Engine.Circuit, "rough-data", 1, WithLowDetail),
        Seeded(Engine.Circuit, "viscous", 2, MildBurgers),
        Seeded(Engine.Circuit, "shots", 2, random => MildBurgers(random).WithSetting(Shots(random, least: 1e7))),
    ];

    /// <summary>Any problem of an engine's other families, in real units.</summary>
    private static Family[] UnitFamilies(Family[] families)
    {
        Family InUnits(Engine engine, int perRound)
        {
            // A [parabolic] table has no H to rescale.
            Family[] choices = [.. families
                .Where(family => family.Engine == engine && family.Vary is null)
                .Where(family => !family.Kind.StartsWith("parabolic", StringComparison.Ordinal))
                .SelectMany(family => Enumerable.Repeat(family, family.PerRound))];
            return new Family(engine, "units", perRound, random => random.OneOf(choices).Draw(random))
            {
                Vary = Relative.InOtherUnits,
            };
        }
        return [InUnits(Engine.Grid, 14), InUnits(Engine.Paths, 5), InUnits(Engine.Digital, 2)];
    }

    /// <summary>A problem whose snapshots share their steps, as one of those snapshots.</summary>
    private static Family SnapshotFamily(Family[] families)
    {
        string[] kinds = ["viscous", "walls", "potential", "forced", "timed-potentials"];
        Family[] choices =
            Array.FindAll(families, family => family.Engine == Engine.Grid && kinds.Contains(family.Kind));
        return new Family(Engine.Grid, "snapshots", 4, random => random.OneOf(choices).Draw(random))
        {
            Vary = Relative.AsSnapshot,
        };
    }

    private static Family[] RelativeFamilies()
    {
        static Family OnGrid(string kind, int perRound, Func<RandomIngredients, ProblemText, Relative> vary) =>
            Of(Engine.Grid, $"relative-{kind}", perRound, minTolerance: 3e-4, FormulaGrammar.DrawForGrid) with
            {
                Vary = vary,
            };
        static Family OnPaths(string kind, int perRound, Func<RandomIngredients, ProblemText, Relative> vary) =>
            Seeded(Engine.Paths, $"relative-{kind}", perRound, FormulaGrammar.Draw) with { Vary = vary };
        static Relative OnTheGrid(RandomIngredients _, ProblemText problem) => Relative.OnEngine(problem, Engine.Grid);
        return
        [
            OnGrid("units", 5, Relative.InOtherUnits),
            OnGrid("axes", 6, Relative.Moved),
            OnGrid("time-term", 2, Relative.WithTimeTerm),
            OnGrid("window", 5, Relative.Wider),
            OnGrid("points", 2, Relative.WithMorePoints),
            OnGrid("tolerance", 5, (_, problem) => Relative.Looser(problem)),
            OnPaths("engine", 7, OnTheGrid),
            OnPaths("axes", 1, Relative.Moved),
            OnPaths("units", 1, Relative.InOtherUnits),
            Seeded(Engine.Digital, "relative-engine", 2, FormulaGrammar.DrawForQuantum) with { Vary = OnTheGrid },
        ];
    }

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

    /// <summary>To tight tolerances; in one or two dimensions, unless told.</summary>
    private static Family OnGrid(
        string kind, int perRound, Func<RandomIngredients, int, Exercise> draw, int? dimension = null)
    {
        return new Family(Engine.Grid, kind, perRound, random =>
        {
            int axes = dimension ?? random.OneOf(1, 1, 2);
            double tolerance = random.LogUniform(axes == 1 ? 1e-6 : 1e-4, 3e-3);
            return Requested(random, draw(random, axes), Engine.Grid, tolerance);
        });
    }

    private static Family Coupled(
        string kind, int perRound, Func<RandomIngredients, Exercise> draw, double minTolerance = 2e-4) =>
        Of(Engine.Grid, $"coupled-{kind}", perRound, minTolerance, draw);

    /// <summary>For an engine that draws random numbers of its own.</summary>
    private static Family Seeded(Engine engine, string kind, int perRound, Func<RandomIngredients, Exercise> draw) =>
        Of(engine, kind, perRound, minTolerance: 1e-3, random =>
            draw(random).WithSetting($"seed = {random.Integer(0, 1000)}"));

    /// <summary>One kind on both classical engines.</summary>
    private static Family[] Classical(string kind, int onGrid, int onPaths, Func<RandomIngredients, Exercise> draw) =>
        [Of(Engine.Grid, kind, onGrid, minTolerance: 1e-4, draw), Seeded(Engine.Paths, kind, onPaths, draw)];

    private static Family Of(
        Engine engine, string kind, int perRound, double minTolerance, Func<RandomIngredients, Exercise> draw) =>
        new(engine, kind, perRound, random =>
            Requested(random, draw(random), engine, random.LogUniform(minTolerance, MaxTolerance)));

    /// <summary>With what a user would add to the equation: a tolerance, and perhaps a field, or no box.</summary>
    private static Exercise Requested(RandomIngredients random, Exercise exercise, Engine engine, double tolerance)
    {
        ProblemText problem = exercise.Problem with { Engine = engine, Tolerance = tolerance * exercise.Size };
        int dimension = problem.Dimension;
        bool mayHaveField = engine == Engine.Grid && dimension <= 2;
        if (mayHaveField && random.Chance(FieldShare))
        {
            int nodes = dimension == 1 ? random.Integer(20, 100) : random.Integer(7, 12);
            problem = problem with { HasField = true, FieldNodes = random.OneOf<int?>(nodes, null) };
        }

        bool needsNoBox = engine == Engine.Paths && exercise.Truth is not null
            && Array.TrueForAll(problem.Boundaries, boundary => boundary == Boundary.Open);
        return exercise with { Problem = problem with { HasBox = !(needsNoBox && random.Chance(0.5)) } };
    }
}
