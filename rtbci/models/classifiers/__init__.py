"""Private. Classifiers, one family to a file. To add one, list its class here."""

from rtbci.core.settings import registry
from rtbci.models.classifiers import knn, linear, mixture, naive_bayes, qda, svm, svr_lp, trees
from rtbci.models.classifiers.base import Classifier
from rtbci.models.classifiers.evoked import EvokedClassifier
from rtbci.models.classifiers.flicker import FlickerClassifier
from rtbci.models.classifiers.unweighted import Unweighted

CLASSIFIERS: dict[str, type[Classifier]] = registry(
    knn.NearestNeighbours,
    linear.LinearDiscriminant,
    linear.Logistic,
    mixture.LogisticMixture,
    naive_bayes.NaiveBayes,
    qda.QuadraticDiscriminant,
    svm.LinearMachine,
    svm.SupportVectorMachine,
    svr_lp.SvrLp,
    trees.BaggedTrees,
    trees.ExtraTrees,
)

# These know what their features mean, and so take no others.
SPECIALISED: dict[str, type[Classifier]] = registry(EvokedClassifier, FlickerClassifier, Unweighted)
