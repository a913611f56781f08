using System.CommandLine;
using Caustic.Formulas.Syntax;

namespace Caustic.Cli;

/// <summary>Refuses a command line that is not well formed, and names the likely slip.</summary>
internal static class Usage
{
    /// <exception cref="ProblemException">A command, a flag or a value is wrong or missing.</exception>
    public static void Check(ParseResult parsed, string[] args)
    {
        if (parsed.Errors.Count == 0 && !TakesFlagForName(parsed, args)) return;

        Command command = parsed.CommandResult.Command;
        string help = command is RootCommand ? "caustic --help" : $"caustic {command.Name} --help";
        throw new ProblemException(null, $"{Cause(parsed, args)} See `{help}`.");
    }

    /// <summary>The parser takes a mistyped flag for a file's name, and blames what follows if anything does.</summary>
    private static bool TakesFlagForName(ParseResult parsed, string[] args) =>
        !args.Contains("--") && Values(parsed).Any(LooksLikeFlag);

    private static IEnumerable<string> Values(ParseResult parsed) =>
        parsed.CommandResult.Tokens.Select(token => token.Value);

    private static bool LooksLikeFlag(string word) => word is ['-', '-' or (>= 'a' and <= 'z'), ..];

    private static string Cause(ParseResult parsed, string[] args)
    {
        Command command = parsed.CommandResult.Command;
        bool lacksCommand = command.Subcommands.Count > 0;
        if (lacksCommand && args is [[not '-', ..] word, ..]) return UnknownCommand(word, command);

        string? mistyped = Values(parsed).Concat(parsed.UnmatchedTokens).FirstOrDefault(LooksLikeFlag);
        return mistyped is null ? parsed.Errors[0].Message : UnknownFlag(mistyped, command);
    }

    private static string UnknownCommand(string word, Command root)
    {
        if (File.Exists(word)) return $"Unknown command '{word}'; try `caustic solve {word}`.";
        IEnumerable<string> commands = root.Subcommands.Select(command => command.Name);
        return $"Unknown command '{word}'; the nearest is '{Spelling.Nearest(word, commands)}'.";
    }

    private static string UnknownFlag(string word, Command command)
    {
        string[] flags = ["--help", .. command.Options.Select(option => option.Name)];
        string name = word.Split('=')[0];
        return $"Unknown flag '{word}'; the nearest is '{Spelling.Nearest(name, flags)}'.";
    }
}
