using Caustic.Solving;

namespace Caustic.Studies.Calibration;

/// <summary>A kind of problem on one engine.</summary>
/// <param name="Engine">What solves it.</param>
/// <param name="Kind">A few words, joined by hyphens.</param>
/// <param name="PerRound">Its problems in each round of the draw. Slow families have few.</param>
/// <param name="Draw">Makes one.</param>
internal sealed record Family(Engine Engine, string Kind, int PerRound, Func<RandomIngredients, Exercise> Draw)
{
    public static Family[] All { get; } = Families.Make();

    public string Name => $"{Settings.Word(Engine)}/{Kind}";

    /// <summary>Makes a relative of what was drawn, which is then judged in its place.</summary>
    public Func<RandomIngredients, ProblemText, Relative>? Vary { get; init; }

    /// <summary>An exercise, and the problem to judge by it.</summary>
    public (Exercise Exercise, Relative Posed) Pose(RandomIngredients random)
    {
        Exercise exercise = Draw(random);
        return (exercise, Vary?.Invoke(random, exercise.Problem) ?? Relative.Itself(exercise.Problem));
    }
}
