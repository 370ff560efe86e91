\name{sp_table}
\alias{sp_table}
\alias{tidy}
\alias{augment}
\alias{fixef}
\alias{anova.sp_fit}
\alias{augment.sp_fit}
\alias{df.residual.sp_fit}
\alias{formula.sp_fit}
\alias{predict.sp_fit}
\alias{update.sp_fit}
\alias{plot.sp_linear}
\alias{glance}
\alias{print.sp_result}
\alias{summary.sp_result}
\alias{nobs.sp_result}
\alias{glance.sp_result}
\alias{tidy.sp_result}
\alias{tidy.sp_fit}
\alias{confint.sp_fit}
\alias{coef.sp_fit}
\alias{vcov.sp_fit}
\alias{logLik.sp_fit}
\alias{fitted.sp_fit}
\alias{residuals.sp_fit}
\alias{plot.sp_counts}
\alias{plot.sp_frontier}
\alias{plot.sp_weights}
\alias{plot.sp_var}
\alias{plot.sp_explore}
\title{Using a Result}
\description{The usual methods, and the tables of a result as data frames.}
\usage{
sp_table(x, name)
fixef(object, ...)
\method{print}{sp_result}(x, ...)
\method{summary}{sp_result}(object, ...)
\method{nobs}{sp_result}(object, ...)
\method{glance}{sp_result}(x, ...)
\method{tidy}{sp_result}(x, table = x$main_table, ...)
\method{tidy}{sp_fit}(x, conf.int = FALSE, conf.level = 0.95, table = "coefficients",
     exponentiate = FALSE, vcov = NULL, ...)
\method{confint}{sp_fit}(object, parm, level = 0.95, ...)
\method{coef}{sp_fit}(object, ...)
\method{vcov}{sp_fit}(object, complete = TRUE, ...)
\method{logLik}{sp_fit}(object, ...)
\method{fitted}{sp_fit}(object, ...)
\method{residuals}{sp_fit}(object, type = c("response", "pearson", "deviance"), ...)
\method{predict}{sp_fit}(object, newdata = NULL, type = c("response", "table", "sums"), ...)
\method{augment}{sp_fit}(x, ...)
\method{anova}{sp_fit}(object, ...)
\method{df.residual}{sp_fit}(object, ...)
\method{formula}{sp_fit}(x, ...)
\method{update}{sp_fit}(object, formula., ..., evaluate = TRUE)
\method{plot}{sp_linear}(x, ...)
\method{plot}{sp_counts}(x, ...)
\method{plot}{sp_frontier}(x, ...)
\method{plot}{sp_weights}(x, ...)
\method{plot}{sp_var}(x, shock = NULL, ...)
\method{plot}{sp_explore}(x, variable = x$tables$moran$variable[1], ...)
}
\arguments{
\item{x, object}{A result.}
\item{name, table}{One of \code{names(x$tables)}.}
\item{parm}{The coefficients, by name or number.}
\item{level, conf.level}{The confidence level.}
\item{conf.int}{Whether to add intervals.}
\item{shock, variable}{Which variable to draw.}
\item{exponentiate}{Whether to turn the slopes and their intervals into rate ratios.}
\item{vcov}{A covariance matrix to take the coefficients' errors and Wald tests from.}
\item{complete}{Not used; a fit has no aliased terms.}
\item{type}{The kind of residuals. For \code{predict}: a value for each new row, the table of all rows' changes, or their sums.}
\item{newdata}{The id, any period, and new values of regressors.}
\item{evaluate}{If false, \code{update} returns a call that would make the fit.}
\item{formula.}{A change of the formula, such as \code{. ~ . + z | . + year}.}
\item{\dots}{For \code{vcov}, \code{summary}, \code{confint} and \code{tidy}, other errors, such as \code{cluster = ~state}. For \code{update},
  other arguments, and for \code{anova}, other fits, each of which is nested in the one before it or holds it. Otherwise passed on to \code{print} or \code{plot}.}
}
\value{
\code{x$result} is what the command prints as JSON, and \code{x$trustworthy} says whether a fit may be used.

\code{fitted} and \code{residuals} have one value for each row that was used, named by its id and period. Residuals are observed
less fitted values. A frontier's fitted values are the frontier itself, and a VAR's are those of the core. The degrees of freedom
of \code{logLik} count the absorbed effects of a count model and of least squares. \code{df.residual} gives those behind the p-values.

\code{fixef} gives a named vector for each absorbed term. The first term's hold the constant, and every other term has its first level at zero.

Other errors, \code{predict} and \code{fixef} do not fit the model again, except once after a result was saved and read. A VAR's other errors do.
The package sandwich takes count and linear models.
}
\examples{
tokyo <- read.csv(file.path(sp_example("tokyo"), "Tokyomortality.csv"))
fit <- sp_counts(db2564 ~ UNEMP + offset(log(eb2564)), tokyo, id = "IDnum0", estimator = "aspatial")
tidy(fit, conf.int = TRUE)
tidy(fit, table = "effects")
glance(fit)
}
