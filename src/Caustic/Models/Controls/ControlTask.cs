using Caustic.Formulas;

namespace Caustic.Models.Controls;

/// <summary>A <c>[control]</c> table that has been read and checked. In its formulas t is time to go.</summary>
internal sealed record ControlTask
{
    public required Game Game { get; init; }

    /// <summary>Null if H has no closed form.</summary>
    public required Saddle? Saddle { get; init; }

    public required Goal Goal { get; init; }
    public required Expr? Target { get; init; }
    public required Expr? Avoid { get; init; }
    public required Expr FinalCost { get; init; }

    /// <summary>σ²/2 for each axis.</summary>
    public required double[] Diffusivity { get; init; }

    public required bool IsForward { get; init; }

    /// <summary>The time that the problem states, which a snapshot keeps.</summary>
    public required double Horizon { get; init; }

    public bool HasTwoPlayers => Game.Disturbances.Length > 0;
    public bool HasNoise => Array.Exists(Diffusivity, diffusivity => diffusivity > 0);
    public bool IsAutonomous => Game.IsAutonomous && Target?.Has(Kind.T) != true && Avoid?.Has(Kind.T) != true;

    /// <summary>What S never falls below: the depth in the set to avoid, for a goal that reaches.</summary>
    public Expr? Floor => Goal is Goal.Reach or Goal.ReachAtEnd or Goal.Time && Avoid is not null ? -Avoid : null;

    /// <summary>What S never rises above.</summary>
    public Expr? Ceiling => Goal switch
    {
        Goal.Reach or Goal.Time => Target,
        Goal.Avoid => Avoid,
        _ => null,
    };

    /// <summary>S with no time to go, before the floor. For the least time it is that of reaching the target.</summary>
    public Expr Terminal => Goal switch
    {
        Goal.Cost => FinalCost,
        Goal.Avoid => Avoid!,
        _ => Target!,
    };

    /// <summary>The clock at a time to go, for a finite horizon.</summary>
    public double Clock(double timeToGo) => IsForward ? timeToGo : Horizon - timeToGo;
}
