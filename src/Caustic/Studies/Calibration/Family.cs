using Caustic.Solving;
using static Caustic.Studies.Calibration.CoupledExercises;
using static Caustic.Studies.Calibration.SplitExercises;

namespace Caustic.Studies.Calibration;

/// <summary>A kind of problem on one engine.</summary>
/// <param name="Engine">What solves it.</param>
/// <param name="Kind">A few words, joined by hyphens.</param>
/// <param name="Share">Its problems in each round of the draw.</param>
/// <param name="Draw">Makes one.</param>
internal sealed record Family(Engine Engine, string Kind, int Share, Func<Dice, Exercise> Draw)
{
    private static readonly Profile Half = new(p => $"{p}^2/2", v => v * v / 2, 4);

    public string Name => $"{Settings.Word(Engine)}/{Kind}";

    /// <summary>The shares sum to 100. Slow families have small ones.</summary>
    public static Family[] All { get; } =
    [
        Grid("shocks", 5, (dice, d) => Burgers(dice, d, Data.Smooth, 0)),
        Grid("fans", 4, (dice, d) => Burgers(dice, d, Data.Fan, 0)),
        Grid("kinks", 3, (dice, d) => Burgers(dice, d, Data.Kinked, 0)),
        Grid("viscous", 5, (dice, d) => Burgers(dice, d, dice.AnyData(), dice.Scale(0.003, 0.2))),
        Grid("smooth-h", 4, (dice, d) => Separable(dice, d, dice.Smooth, dice.AnyData())),
        Grid("cornered-h", 4, (dice, d) => Separable(dice, d, dice.Cornered, dice.AnyData())),
        Grid("cross-terms", 3, (dice, _) => Diagonal(dice), d: 2),
        Grid("radial", 3, (dice, _) => Radial(dice, 2), d: 2),
        Grid("general-h", 2, (dice, _) => Sheared(dice), d: 2),
        Grid("three-axes", 1, (dice, d) => Burgers(dice, d, dice.AnyData(), 0), d: 3),
        Grid("walls", 3, (dice, _) => Walls(dice, SomeViscosity(dice)), d: 1),
        Grid("potential", 5, (dice, d) => Oscillator(dice, d, () => dice.Periodic(dice.AnyData()), SomeViscosity(dice))),
        Grid("forced", 4, (dice, d) =>
            dice.OneOf(Manufactured(dice, d, dice.Convex()), Manufactured(dice, d, Half, dice.Scale(0.01, 0.2)))),

        Coupled("flow", 3, dice => Flow(dice, 1, SomeViscosity(dice))),
        Coupled("medium", 3, dice => dice.OneOf(Stretched(dice), Manufactured(dice, 1, dice.Convex(), coupled: true))),
        Coupled("cart", 1, dice => Cart(dice, SomeViscosity(dice))),
        Coupled("floor", 2, Floor),
        Coupled("obstacle", 1, Disc, least: 3e-3),
        new(Engine.Grid, "coupled-travel", 1, Travel),

        Seeded(Engine.Paths, "viscous", 4, dice => Burgers(dice, dice.OneOf(1, 2, 4), dice.AnyData(), dice.Scale(0.003, 0.2))),
        Seeded(Engine.Paths, "linked-axes", 3, dice => Linked(dice, dice.OneOf(3, 5, 8), SomeViscosity(dice))),
        Seeded(Engine.Paths, "potential", 2, dice =>
            Oscillator(dice, dice.OneOf(1, 3), () => dice.Periodic(dice.AnyData()), SomeViscosity(dice))),
        Seeded(Engine.Paths, "convex-h", 4, dice => dice.OneOf(Radial(dice, dice.OneOf(3, 20)), Sheared(dice), Diagonal(dice))),
        Seeded(Engine.Paths, "coupled", 3, dice =>
            dice.OneOf(Cart(dice, SomeViscosity(dice)), Flow(dice, 2, SomeViscosity(dice)), Stretched(dice))),

        Seeded(Engine.Digital, "viscous", 4, dice => Burgers(dice, dice.OneOf(1, 1, 1, 2), Data.Smooth, dice.Scale(0.03, 0.2))),
        Seeded(Engine.Digital, "potential", 2, dice =>
            dice.OneOf(Oscillator(dice, 1, dice.Bowl, dice.Scale(0.05, 0.2)), Manufactured(dice, 1, Half, dice.Scale(0.03, 0.2)))),
        Seeded(Engine.Digital, "kinks", 1, dice => Burgers(dice, 1, dice.OneOf(Data.Fan, Data.Kinked), dice.Scale(0.05, 0.2))),
        Seeded(Engine.Digital, "inviscid", 2, dice => Separable(dice, 1, dice.Convex, Data.Smooth)),
        Seeded(Engine.Digital, "shots", 3, dice => Mild(dice).With($"shots = {(long)dice.Scale(1e6, 1e10)}")),
        Seeded(Engine.Digital, "parabolic", 2, Heat),
        Seeded(Engine.Analog, "line", 3, dice => Oscillator(dice, 1, dice.Bowl, dice.Scale(0.05, 0.2))),
        Seeded(Engine.Analog, "rotor", 3, Mild),
        Seeded(Engine.Analog, "flaws", 3, dice => Mild(dice).With(dice.OneOf<FormattableString>(
            $"bin_width = {dice.Scale(0.02, 0.1)}", $"ancilla = \"gaussian\"\nsqueezing = {dice.Between(3, 8)}",
                $"shots = {(long)dice.Scale(1e7, 1e10)}"))),
        Seeded(Engine.Circuit, "viscous", 2, Mild),
        Seeded(Engine.Circuit, "shots", 2, dice => Mild(dice).With($"shots = {(long)dice.Scale(1e7, 1e10)}")),
    ];

    private static double SomeViscosity(Dice dice) => dice.OneOf(0, dice.Scale(0.01, 0.2));

    private static Exercise Mild(Dice dice) => Burgers(dice, 1, Data.Smooth, dice.Scale(0.08, 0.25));

    /// <summary>In one or two dimensions, unless told.</summary>
    private static Family Grid(string kind, int share, Func<Dice, int, Exercise> draw, int? d = null) =>
        new(Engine.Grid, kind, share, dice =>
    {
        int axes = d ?? dice.OneOf(1, 1, 2);
        return draw(dice, axes).With($"tolerance = {dice.Scale(axes == 1 ? 1e-6 : 1e-4, 3e-3)}");
    });

    private static Family Coupled(string kind, int share, Func<Dice, Exercise> draw, double least = 2e-4) =>
        new(Engine.Grid, $"coupled-{kind}", share, dice => draw(dice).With($"tolerance = {dice.Scale(least, 1e-2)}"));

    private static Family Seeded(Engine engine, string kind, int share, Func<Dice, Exercise> draw) => new(engine, kind, share, dice =>
        draw(dice).With($"tolerance = {dice.Scale(1e-3, 1e-2)}").With($"seed = {Math.Round(dice.Between(0, 1) * 1000)}"));
}
